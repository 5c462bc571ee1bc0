"""What the coded core works out before it is built: its banks, its order of rows, and its slots."""

import numpy as np
import pytest

from scma_golden.fec.quasi_cyclic import EMPTY, circulants_of
from scma_hdl.receive.loop.layout import BankLayout
from scma_hdl.receive.loop.row_order import order_rows
from scma_hdl.receive.loop.slots import slots_for
from scma_sim import load_code, load_design

CODES = ["qc:576", "qc:96", "qc:512,rate=3/4", "nr:160,432,crc=16", "nr:1000,2048"]


@pytest.mark.parametrize("recipe", CODES)
def test_each_check_finds_its_bits_at_the_places_that_its_banks_feed(recipe):
    code = load_code(recipe)
    layout = BankLayout(code)
    bit_at = {(bank, address): bit for bit, (bank, address) in enumerate(layout.bits.tolist())}
    assert len(bit_at) == code.length
    for check, members in enumerate(code.members):
        layer, row = divmod(check, layout.size)
        addresses = layout.starts[layer] + (row + layout.shifts[layer]) % layout.size
        read = [(bank, addresses[bank]) for bank in layout.feeds[layer] if bank != EMPTY]
        found = [bit_at[bank, address] for bank, address in read if layout.is_stored[bank][address]]
        assert sorted(found) == members[code.is_edge[check]].tolist()


@pytest.mark.parametrize("recipe", CODES)
@pytest.mark.parametrize("turnaround", [19, 50])
def test_no_bit_is_read_before_it_is_written_back(recipe, turnaround):
    code = load_code(recipe)
    size, order = circulants_of(code).size, order_rows(code, 3, turnaround)
    rows = np.add.outer(order.first_rows, np.arange(size)) % size
    checks = (rows + size * np.arange(len(rows))[:, None]).ravel() % len(code.members)
    last_read = np.full(code.length, -turnaround)
    for clock, check in zip(np.flatnonzero(order.is_busy), checks, strict=True):
        bits = code.members[check, code.is_edge[check]]
        assert clock - last_read[bits].max() >= turnaround
        last_read[bits] = clock


def test_the_preset_s_code_needs_few_banks_and_few_pauses():
    code = load_code("qc:576")
    assert len(BankLayout(code).depths) == 7
    assert len(order_rows(code, 2, 19).is_busy) == 585


@pytest.mark.parametrize(
    ("preset", "settings", "slots"),
    [
        ("ldpc", {}, 3),
        ("ldpc", {"clocks_per_word": 4}, 2),
        ("ldpc", {"clocks_per_word": 8}, 1),
        ("ldpc", {"code": "nr:1024,2048"}, 1),
        ("air", {"code": "qc:576"}, 1),
        ("nr-uplink", {}, 1),
    ],
)
def test_slots_are_spent_only_where_they_gain_and_fit(preset, settings, slots):
    design = load_design(preset, settings)
    assert slots_for(design, BankLayout(design.link.ldpc)) == slots
