import cocotb
from scma_hdl.detect.maxlog import MaxLogDetector

from bench import DESIGN, bench, cases, inputs_for, stream_through, twin
from scma_golden.detect.maxlog import detect_fixed
from scma_sim.rtl.payloads import input_arrays

test_maxlog = bench(__file__, MaxLogDetector)


@cocotb.test()
@cases
async def matches_the_model(dut, stimulus, disturbance):
    # With stalls, enough to fill the output buffer while the reader is away.
    words = inputs_for("detector", stimulus, 200 if (stimulus, disturbance) == ("noisy", "stalls") else 30)
    trace = await stream_through(dut, twin(MaxLogDetector), input_arrays(words), disturbance)
    trace.assert_equal(detect_fixed(DESIGN, words).T)
