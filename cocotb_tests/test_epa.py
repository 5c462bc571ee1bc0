import cocotb

from bench import DESIGN, bench, cases, inputs_for, rebuilt, stream_through
from scma_golden.receive.detect.epa_fixed import detect_fixed
from scma_hdl.receive.detect.core import DetectorCore
from scma_sim.rtl.payloads import stream_arrays

test_epa = bench(__file__, DetectorCore, designs=["epa", "epa_priors"], ci=["epa_priors-icarus"])


@cocotb.test()
@cases
async def matches_the_model(dut, stimulus, disturbance):
    clusters = inputs_for("detector", stimulus, 30)
    trace = await stream_through(dut, rebuilt(DetectorCore), stream_arrays(clusters), disturbance)
    trace.assert_equal(stream_arrays(detect_fixed(DESIGN, clusters)))
