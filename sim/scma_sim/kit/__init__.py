"""For your own cocotb testbench of a core: a driver, a monitor and a scoreboard. It needs cocotb 2."""

from scma_sim.kit.scoreboard import Scoreboard
from scma_sim.kit.streams import Driver, Monitor
from scma_sim.kit.testbench import Testbench, run_testbench

__all__ = ["Driver", "Monitor", "Scoreboard", "Testbench", "run_testbench"]
