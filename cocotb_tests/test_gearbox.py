import cocotb
import numpy as np

from bench import DESIGN, DISTURBANCES, bench, check_streams, rebuilt, slow
from scma_golden.fec.field import from_bits
from scma_hdl.stream.gearbox import Gearbox


def build(design):
    """From bytes to clusters, which are wider on one design and narrower on the other."""
    return Gearbox(8, design.link.codebook.bits_per_cluster)


test_gearbox = bench(__file__, build, ["paper", "shaped"], long=["paper-verilator", *slow("shaped")])


@cocotb.test()
@cocotb.parametrize(disturbance=DISTURBANCES)
async def keeps_the_bits_in_order(dut, disturbance):
    width = DESIGN.link.codebook.bits_per_cluster
    bits = np.random.default_rng(1).integers(2, size=(1, 8 * width * 30))
    inputs, expected = {"i": from_bits(bits, 8)}, {"o": from_bits(bits, width)}
    clocks = await check_streams(dut, rebuilt(build), inputs, expected, disturbance)
    if disturbance == "never":
        assert clocks <= bits.size // min(8, width) + 2
