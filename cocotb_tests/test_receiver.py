import cocotb

from bench import DESIGN, STIMULI, bench
from scma_hdl.receive.receiver import ReceiverCore
from scma_sim.kit import Testbench

test_receiver = bench(
    __file__,
    ReceiverCore,
    designs=["paper", "other", "antennas", "folded"],
    long=["paper-verilator", "paper-icarus", "folded-icarus"],
)


@cocotb.test()
async def matches_the_model_after_a_reset_in_mid_block_and_with_stalls(dut):
    kit = Testbench(dut, DESIGN, "receiver")
    words = [word for kind in STIMULI for word in kit.scoreboard.stimulus(kind, 56)]
    await kit.reset()
    other_data = cocotb.start_soon(kit.driver.send(words[::-1][:-1]))
    await kit.monitor.receive(5)
    other_data.cancel()
    await kit.reset()
    await kit.check(words, stalls=True)
