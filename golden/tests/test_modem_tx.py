"""The model of the modem's transmitter, against the host's floating-point bursts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from scma_golden import Design, Link, send_float
from scma_golden.burst.formats import make_burst
from scma_golden.burst.payload import Plan
from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.fec.recipes import make_ldpc
from scma_golden.tables.modem_tx import burst_tables
from scma_golden.transmit.modem.cutter import cut
from scma_golden.transmit.modem.framing import encode_frames
from scma_golden.transmit.modem.modem_tx import payload_symbols, send_burst

AIR = Design(Link(active_subcarriers=24, window=16, prefix=32, mapping="spread"))


def sent(design, tables, burst):
    return [1, 1j] @ send_burst(design, tables, burst).values


@st.composite
def links(draw):
    subsymbols, active, prefix = (
        draw(st.sampled_from([1, 3, 5, 7])),
        4 * draw(st.integers(1, 5)),
        draw(st.integers(2, 9)),
    )
    return Link(
        CODEBOOKS[draw(st.sampled_from(["paper", "lds-m8", "qpsk-4x4"]))],
        subcarriers=active + draw(st.integers(2, 9)),
        subsymbols=subsymbols,
        active_subcarriers=active,
        empty_subsymbols=draw(st.integers(0, min(1, subsymbols - 1))),
        prefix=prefix,
        window=draw(st.integers(0, min(prefix, 6))),
        taps=1,
        mapping=draw(st.sampled_from(["adjacent", "spread"])),
    )


@settings(max_examples=20)
@given(links(), st.integers(1, 12), st.binary(max_size=60))
def test_a_burst_is_the_host_s_but_for_rounding(link, blocks, octets):
    design = Design(link, "mmse+maxlog:2")
    tables = burst_tables(design, blocks)
    burst = list(cut(tables, [[octets]]))[-1]
    symbols = payload_symbols(link, burst).reshape(-1, link.clusters, link.codebook.users)
    exact = make_burst(tables.layout, burst.header, send_float(design, symbols))
    assert abs(sent(design, tables, burst) - exact).max() < 0.04


@given(st.lists(st.lists(st.binary(max_size=200), max_size=4), min_size=1, max_size=3))
def test_the_bursts_hold_each_stream_whole_however_it_comes(streams):
    tables = burst_tables(AIR, 1)
    bursts = iter(cut(tables, streams))
    for pieces in streams:
        whole, own = b"".join(pieces), [next(bursts)]
        while own[-1].header.transfer.is_open:
            own.append(next(bursts))
        plan = Plan(AIR.link, own[-1].header.transfer)
        assert (plan.transfer.length, plan.bursts) == (len(whole), len(own))
        for number, burst in enumerate(own):
            assert (burst.header.number, burst.octets) == (
                number,
                whole[plan.part(number).start : plan.part(number).stop],
            )
            assert burst.header.transfer.is_same_file(plan.transfer)
    assert next(bursts, None) is None


def test_streams_that_begin_alike_have_other_labels_and_a_long_one_is_split():
    tables = replace(burst_tables(AIR, 1), most_bursts=2)
    headers = [burst.header for burst in cut(tables, [[bytes(3 * tables.capacity)], [bytes(tables.capacity)]])]
    assert [(header.number, header.transfer.is_open) for header in headers] == [(0, 1), (1, 0), (0, 0), (0, 0)]
    assert len({header.transfer.crc for header in headers}) == 3


@pytest.mark.parametrize(("codebook", "length"), [("paper", 576), ("lds-m8", 160)])
def test_frames_lie_where_the_host_puts_them(codebook, length):
    link = replace(AIR.link, codebook=CODEBOOKS[codebook], code=make_ldpc("qc", "qc", length, 0.5))
    information = link.coding.draw_information(rng := np.random.default_rng(1), 3)
    shape, whole = (3, -1, link.codebook.users), length // link.codebook.bits_per_symbol
    own, hosts = encode_frames(link, information).reshape(shape), link.coding.symbols(information, rng).reshape(shape)
    assert np.array_equal(own[:, :whole], hosts[:, :whole])
    assert len(np.unique(own[0, whole:], axis=0)) > len(own[0, whole:]) / 2, "equal clusters would make a peak"


def test_air_stays_40_db_down_beyond_its_band():
    tables = burst_tables(AIR)
    samples = np.concatenate(
        [sent(AIR, tables, burst) for burst in cut(tables, [[np.random.default_rng(1).bytes(50_000)]])]
    )
    segments = {"window": "blackmanharris", "nperseg": 512, "noverlap": 343, "detrend": False}
    frequencies, density = signal.welch(samples, return_onesided=False, **segments)
    in_band = (abs(frequencies) > 0.03) & (abs(frequencies) < 0.38)
    level_db = 10 * np.log10(density[abs(frequencies) >= 0.45].max() / density[in_band].mean())
    print(f"{level_db:.1f} dB")
    assert level_db < -40
