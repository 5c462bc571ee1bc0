import cocotb

from bench import DESIGN, STIMULI, bench
from scma_hdl.receive.equalize.core import EqualizerCore
from scma_sim.kit import Testbench

test_equalizer = bench(__file__, EqualizerCore, designs=["other"])


@cocotb.test()
async def matches_the_model_with_stalls(dut):
    kit = Testbench(dut, DESIGN, "equalizer")
    await kit.reset()
    await kit.check([word for kind in STIMULI for word in kit.scoreboard.stimulus(kind, 56)], stalls=True)
