import cocotb

from bench import DESIGN, DISTURBANCES, bench, check_streams, rebuilt, slow
from scma_golden.fec.field import from_bits
from scma_golden.tables.modem_tx import ShiftRegister
from scma_golden.waveform.training import prbs
from scma_hdl.waveform.training import Prbs

START = 32_000
"""Near the end of the period."""


def width_of(design):
    """Wider than the register on one design, and narrower on the other."""
    return 2 * design.link.codebook.bits_per_cluster


def build(design):
    return Prbs(ShiftRegister.at(START), width_of(design))


test_training = bench(__file__, build, ["paper", "shaped"], long=["paper-verilator", *slow("shaped")])


@cocotb.test()
@cocotb.parametrize(disturbance=DISTURBANCES)
async def matches_the_model(dut, disturbance):
    width = width_of(DESIGN)
    await check_streams(dut, rebuilt(build), {}, {"o": from_bits(prbs(200 * width, START)[None], width)}, disturbance)
