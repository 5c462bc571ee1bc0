from dataclasses import replace

import cocotb
import numpy as np

from bench import DESIGN, rebuilt, stream_through
from modem_bench import modem_bench, plan_of
from scma_golden.burst.format2.header import modulate_header
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.header import header_bytes
from scma_golden.tables.modem.formats import RESPONSE
from scma_golden.transmit.bursts import draw_burst
from scma_golden.waveform import dft_tables
from scma_hdl.receive.modem.header import HeaderDecoder
from scma_sim.rtl.payloads import parts
from scma_sim.rtl.stimuli import any_bits


def build(design):
    return HeaderDecoder(plan_of(design), design.word_lengths)


test_header_decoder = modem_bench(__file__, build)


def sent(rng, length=5, number=3, **changes):
    """A header's spectra and the channel, with noise."""
    plan, header = plan_of(), draw_burst(DESIGN.link, rng, length, number).header
    channel = np.exp(2j * np.pi * rng.random(DESIGN.link.block_length))
    spectra = rng.normal(size=(plan.layout.header_blocks, len(channel), 2)) @ [0.3, 0.3j]
    values = modulate_header(plan.layout, replace(header, transfer=replace(header.transfer, **changes)))
    spectra[:, DESIGN.link.multicarrier.training_bins] += values
    return (
        Fixed.quantize(spectra * channel, DESIGN.word_lengths.spectrum),
        Fixed.quantize(channel[plan.smoother.row_bins], RESPONSE),
    )


@cocotb.test()
async def matches_the_model(dut):
    plan, rng = plan_of(), np.random.default_rng(1)
    # Two that are good, of which the second has more to come. Then three that are not ours, and one that is noise.
    cases = [sent(rng), sent(rng, 100, 0, answers=2)]
    cases += [
        sent(rng, **change) for change in ({"is_symbols": True, "answers": 1}, {"shape_digest": 1}, {"answers": 0})
    ]
    cases.append((any_bits(DESIGN.word_lengths.spectrum, cases[0][0].raw.shape, rng), cases[0][1]))
    order = dft_tables.plan(DESIGN.link.block_length, DESIGN.word_lengths.twiddle).bins
    words = Fixed(
        np.hstack(
            [part for spectra, channel in cases for part in (channel.raw, spectra.raw[..., order].reshape(2, -1))]
        ),
        0,
    )
    run = words.raw.shape[1] // len(cases)
    is_channel = np.tile(np.arange(run) < len(plan.smoother.row_bins), len(cases))
    inputs, gap = {"is_channel": is_channel, "channel": parts(words), "value": parts(words)}, 2 * run
    found = (await stream_through(dut, rebuilt(build), inputs, count=len(cases), run=run, gap=gap)).outputs
    assert [bytes(each.tolist())[::-1] for each in np.transpose(found["header"])] == [
        header_bytes(plan, *case) for case in cases
    ]
    assert found["is_good"].tolist() == [1, 1, 0, 0, 0, 0]
    assert found["length"][:2].tolist() == [5, 2 * plan.answer_bits // 8]
