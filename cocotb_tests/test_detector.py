import cocotb

from bench import DESIGN, bench, cases, inputs_for, rebuilt, slow, stream_through
from scma_golden.receive.chain import decide_fixed
from scma_hdl.receive.detect.core import DetectorCore
from scma_sim.rtl.payloads import stream_arrays

test_detector = bench(
    __file__, DetectorCore, ["paper", "other", "full"], long=[*slow("paper"), "full-verilator"], ci=["full-icarus"]
)


@cocotb.test()
@cases
async def matches_the_model(dut, stimulus, disturbance):
    # With stalls, enough to fill the output buffer while the reader is away.
    clusters = inputs_for("detector", stimulus, 200 if (stimulus, disturbance) == ("noisy", "stalls") else 30)
    trace = await stream_through(dut, rebuilt(DetectorCore), stream_arrays(clusters), disturbance)
    trace.assert_equal(stream_arrays(decide_fixed(DESIGN, clusters)))
