import cocotb

from bench import DESIGN, bench, cases, inputs_for, rebuilt, stream_through
from scma_golden.receive.matched import match_fixed
from scma_hdl.receive.equalize.matched import MatchedFilterCore
from scma_sim.rtl.payloads import stream_arrays

test_matched = bench(__file__, MatchedFilterCore, designs=["antennas", "epa"])


@cocotb.test()
@cases
async def matches_the_model(dut, stimulus, disturbance):
    received = inputs_for("receiver", stimulus, 120 if stimulus == "noisy" else 8)
    expected = match_fixed(DESIGN, received)
    trace = await stream_through(dut, rebuilt(MatchedFilterCore), stream_arrays(received), disturbance, len(expected))
    trace.assert_equal(stream_arrays(expected))
    if disturbance == "never":
        assert trace.taken[-1] - trace.taken[0] == len(trace.taken) - 1
