import cocotb
from scma_hdl.equalize.joint import JointEqualizer

from bench import DESIGN, bench, every_stimulus, stream_through, twin
from scma_golden.equalize.joint import equalize_fixed
from scma_sim.rtl.payloads import input_arrays

test_joint = bench(__file__, JointEqualizer)


@cocotb.test()
async def matches_the_model_with_stalls(dut):
    received = every_stimulus()
    count = len(received.n0.raw) * DESIGN.link.clusters
    trace = await stream_through(dut, twin(JointEqualizer), input_arrays(received), "stalls", count)
    trace.assert_equal(input_arrays(equalize_fixed(DESIGN, received)))
