import cocotb
import numpy as np

from bench import DESIGN, bench, rebuilt, slow, stream_through
from bursts import BOTH, lasts, short_tables
from scma_golden.numbers.fixed import Fixed
from scma_golden.transmit.modem.burst_window import window_burst
from scma_hdl.transmit.modem.burst_window import BurstWindow
from scma_sim.rtl.payloads import parts
from scma_sim.rtl.stimuli import any_bits, extremes


def build(design):
    return BurstWindow(design, short_tables(design))


test_burst_window = bench(__file__, build, BOTH, long=["shaped-verilator", *slow("shaped_coded")])


@cocotb.test()
@cocotb.parametrize((("draw", "disturbance"), [(any_bits, "never"), (extremes, "reset")]))
async def matches_the_model(dut, draw, disturbance):
    link, tables, rng = DESIGN.link, short_tables(DESIGN), np.random.default_rng(1)
    slots = tables.layout.short_blocks + 2
    bursts = draw(DESIGN.word_lengths.sample, (2, 2, slots, link.block_length), rng)
    sent = Fixed(np.hstack([window_burst(DESIGN, tables, bursts[:, n]).raw for n in range(2)]), bursts.fraction)
    length = slots * link.sent_length
    inputs = {"sample": parts(bursts[..., link.prefixed]), "last": lasts([length] * 2)}
    trace = await stream_through(dut, rebuilt(build), inputs, disturbance, sent.raw.shape[1], length, link.window)
    trace.assert_equal({"sample": parts(sent), "last": lasts([length + link.window] * 2)})
