import cocotb
import numpy as np

from bench import DESIGN, bench, rebuilt, slow, stream_through
from scma_golden.waveform.small_dft import small_dft
from scma_hdl.waveform.shift_add_dft import ShiftAddDft
from scma_sim.rtl.payloads import parts
from scma_sim.rtl.stimuli import any_bits, extremes

HALVINGS = 1


def size_of(design):
    """A prime on one design, and 6 on the other."""
    return design.link.subsymbols if design.link.subsymbols > 3 else 6


def build(design):
    formats = design.word_lengths
    return ShiftAddDft(size_of(design), formats.spectrum, formats.twiddle, HALVINGS, formats.spectrum)


test_shift_add_dft = bench(__file__, build, ["paper", "shaped"], long=["paper-verilator", *slow("shaped")])


@cocotb.test()
@cocotb.parametrize(draw=[any_bits, extremes], disturbance=["stalls", "reset"])
async def matches_the_model(dut, draw, disturbance):
    formats, size = DESIGN.word_lengths, size_of(DESIGN)
    values = draw(formats.spectrum, (2, 40, size), np.random.default_rng(1))
    trace = await stream_through(dut, rebuilt(build), parts(values), disturbance, run=size)
    trace.assert_equal(parts(small_dft(values, formats.twiddle, HALVINGS, formats.spectrum)))
