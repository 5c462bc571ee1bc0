"""The modem's bit-accurate model."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scma_golden import Design, InputError, Link
from scma_golden.burst.format2.header import to_bytes
from scma_golden.numbers.gaussian import complex_normal
from scma_golden.receive.modem.adc import converted, silence
from scma_golden.receive.modem.core import Modem
from scma_golden.receive.modem.packet import Packet
from scma_golden.tables.modem.plan import burst_plan
from scma_golden.transmit.bursts import draw_burst, recorded, through_channel

AIR = Link(active_subcarriers=24, mapping="spread", prefix=32, window=16)
DESIGN = Design(AIR, "mmse+maxlog:3")
SPAN = AIR.sent_length


def packets(samples, design=DESIGN):
    return list(Modem(design).receive([converted(samples), silence(burst_plan(design.link))]))


def heard(*parts, link=AIR):
    return recorded(link, np.concatenate(parts), 30, np.random.default_rng(0))


def bursts(count, length=130, link=AIR):
    rng = np.random.default_rng(1)
    return [draw_burst(link, rng, length, number) for number in range(count)]


@pytest.mark.parametrize("gain_db", [6, -9, -24, -30])
def test_bursts_with_no_gap_are_intact_at_any_level(gain_db):
    sent = bursts(3)
    found = packets(heard(*(each.samples for each in sent)) * 10 ** (gain_db / 20) + 0.01)
    assert [(each.payload, each.crc_ok) for each in found] == [(each.payload, True) for each in sent]
    assert [each.header for each in found] == [to_bytes(burst_plan(AIR).layout, each.header) for each in sent]


def test_neighbours_30_db_apart_are_both_intact():
    sent = bursts(4)
    found = packets(
        np.concatenate([heard(each.samples) * gain for each, gain in zip(sent, [2, 2 / 32] * 2, strict=True)])
    )
    assert [each.payload for each in found] == [each.payload for each in sent]


@settings(max_examples=12)
@given(st.integers(0, 700), st.floats(-0.028, 0.028), st.floats(14, 30), st.integers(0, 100))
def test_the_report_has_the_start_the_offset_and_the_snr(start, frequency, snr_db, length):
    (sent,) = bursts(1, length)
    arrived = np.pad(sent.samples, (start, 0))
    arrived = arrived * np.exp(2j * np.pi * frequency * np.arange(len(arrived)))
    (found,) = packets(recorded(AIR, np.pad(arrived, (4 * SPAN, 0)), snr_db, np.random.default_rng(start)))
    assert abs(found.start - 4 * SPAN - start) <= 1
    assert found.frequency == pytest.approx(frequency, abs=5e-5)
    assert found.snr_db == pytest.approx(snr_db, abs=1.5)
    assert Packet.from_bytes(found.to_bytes()) == found


@settings(max_examples=5)
@given(st.lists(st.integers(0, 6000), max_size=6))
def test_the_pieces_change_nothing(cuts):
    samples = converted(heard(*(each.samples for each in bursts(2, 20)), np.zeros(SPAN)))
    edges = [0, *sorted(cuts), None]
    pieces = [samples[:, edges[at] : edges[at + 1]] for at in range(len(cuts) + 1)]
    whole = list(Modem(DESIGN).receive([samples]))
    assert list(Modem(DESIGN).receive(pieces)) == whole != []


def test_it_recovers_from_each_mishap_and_counts_it():
    (long,), (short,), layout = bursts(1, 1500), bursts(1), burst_plan(AIR).layout
    gap, head = np.zeros(12 * SPAN), layout.head_blocks * SPAN
    stumps = [long.samples[:end] for end in (SPAN, 3 * SPAN, head + 12 * SPAN)]
    cut, last = packets(heard(*(part for stump in stumps for part in (stump, gap)), short.samples))
    assert (cut.is_cut_off, cut.crc_ok, cut.payload[:600]) == (True, False, long.payload[:600])
    assert (last.payload, last.crc_ok, last.false_alarms, last.bad_headers) == (short.payload, True, 1, 1)


def test_a_burst_of_another_link_is_a_bad_header():
    (other,), (own,) = bursts(1, link=replace(AIR, mapping="adjacent")), bursts(1)
    (found,) = packets(heard(other.samples, own.samples))
    assert (found.payload, found.bad_headers) == (own.payload, 1)


@pytest.mark.parametrize("total", [1 << 20, pytest.param(10**8, marks=pytest.mark.long)])
@pytest.mark.parametrize("tone", [0, 0.1], ids=["noise", "tone"])
def test_neither_noise_nor_a_tone_gives_a_burst_or_hides_the_next(tone, total):
    rng, sent, step = np.random.default_rng(2), bursts(3), 1 << 20

    def pieces():
        for first in range(0, total, step):
            noise = complex_normal(rng, (1, step))[0] * (0.004 if tone else 0.1)
            yield converted(noise + tone * np.exp(2j * np.pi * 0.1234 * (first + np.arange(step))))
        yield from (converted(heard(*(each.samples for each in sent))), silence(burst_plan(AIR)))

    found = list(Modem(DESIGN).receive(pieces()))
    print(f"{found[0].false_alarms} false alarms and {found[0].bad_headers} bad headers")
    assert [(each.payload, each.crc_ok) for each in found] == [(each.payload, True) for each in sent]


@pytest.mark.parametrize(
    "changes",
    [
        {"waveform": "ofdm", "subcarriers": 256, "subsymbols": 1, "active_subcarriers": 192},
        {"subcarriers": 64, "subsymbols": 5, "active_subcarriers": 40, "prefix": 24, "window": 8, "taps": 6},
    ],
)
def test_other_links(changes):
    link, rng = replace(AIR, **changes), np.random.default_rng(3)
    sent = bursts(3, link=link)
    arrived = [through_channel(link, each.samples, rng) for each in sent]
    found = packets(recorded(link, np.concatenate(arrived), 40, rng), Design(link))
    assert [each.payload for each in found] == [each.payload for each in sent]


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        (Link(), "format 2"),
        (replace(AIR, subcarriers=16, active_subcarriers=12), "add subcarriers"),
        (replace(AIR, prefix=140), "too few bins"),
        (replace(AIR, subcarriers=320, active_subcarriers=240), "at most 2048"),
    ],
)
def test_a_link_that_it_cannot_receive_is_refused(link, cause):
    with pytest.raises(InputError, match=cause):
        burst_plan(link)
