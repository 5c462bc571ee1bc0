import cocotb

from bench import DESIGN, bench, every_stimulus, rebuilt, stream_through
from scma_golden.receive.chain import decide_fixed
from scma_hdl.receive.receiver import ReceiverCore
from scma_sim.rtl.payloads import stream_arrays

test_receiver = bench(__file__, ReceiverCore, designs=["paper", "other", "antennas"])


@cocotb.test()
async def matches_the_model_after_a_reset_in_mid_block_and_with_stalls(dut):
    received = every_stimulus()
    expected = decide_fixed(DESIGN, received)
    trace = await stream_through(dut, rebuilt(ReceiverCore), stream_arrays(received), "reset", len(expected.symbols))
    trace.assert_equal(stream_arrays(expected))
