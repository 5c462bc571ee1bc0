"""A clock, a reset, a driver, a monitor and a scoreboard around a core."""

import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_sim.kit.scoreboard import Scoreboard, require_equal
from scma_sim.kit.streams import PATIENCE, Driver, Monitor, is_axi
from scma_sim.kit.words import Word
from scma_sim.rtl.programs import ICARUS_FLAGS, VERILATOR_FLAGS
from scma_sim.rtl.simulators import check_simulator, simulator_environment

LITE_REQUESTS = ("awvalid", "wvalid", "arvalid", "bready", "rready")


class Testbench:
    """For a core with its native ports, or with those of `scma verilog`. Make it inside a cocotb test."""

    __test__ = False  # for pytest, which would collect it by its name

    def __init__(self, dut: Any, design: Design, core: str | None = None) -> None:
        self.dut, self.scoreboard = dut, Scoreboard(design, core)
        self.driver, self.monitor = Driver(dut, self.scoreboard), Monitor(dut, self.scoreboard)
        self.clock, self._reset = (dut.aclk, dut.aresetn) if is_axi(dut) else (dut.clk, dut.rst)
        for name in LITE_REQUESTS if is_axi(dut) else ():
            dut[f"s_axil_{name}"].value = 0
        Clock(self.clock, 10, "ns").start(start_high=False)

    async def reset(self) -> None:
        """One clock of it drops all work in progress."""
        self._reset.value = int(not is_axi(self.dut))
        await ClockCycles(self.clock, 1)
        self._reset.value = int(is_axi(self.dut))

    async def check(self, words: Sequence[Mapping[str, int]], stalls: bool = False) -> list[Word]:
        """Send the words, and compare the core's answers with the model's. Gives the answers."""
        if not (expected := self.scoreboard.expected(words)):
            raise InputError("the model gives no output for these words, so they would check nothing: send others")
        sending = cocotb.start_soon(self.driver.send(words, stalls))
        patience = PATIENCE + int(len(words) * (self.scoreboard.clocks_per_input + 3))
        answers = await self.monitor.receive(len(expected), stalls, patience)
        require_equal(expected, answers)
        await sending
        return answers


def run_testbench(file: Path | str, sources: Sequence[Path | str], top: str, simulator: str = "icarus") -> None:
    """Run a file's cocotb tests on the Verilog module `top`. Raises an `AssertionError` unless they all pass."""
    check_simulator(simulator)
    file, flags = Path(file).absolute(), ICARUS_FLAGS if simulator == "icarus" else VERILATOR_FLAGS
    # cocotb hands this Python's path to the simulator, and the build must use this Python too.
    environment = simulator_environment(simulator) | {"MAKEFLAGS": f"PYTHON3={sys.executable}"}
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, environment),
        mock.patch.object(sys, "path", [str(file.parent), *sys.path]),
    ):
        runner = get_runner(simulator)
        runner.build(sources=sources, hdl_toplevel=top, build_args=flags, build_dir=folder, timescale=("1ns", "1ps"))
        quick_start = {"COCOTB_REWRITE_ASSERTION_FILES": file.name}  # or it rewrites those of SciPy too
        tests, failures = get_results(runner.test(file.stem, top, extra_env=quick_start))
    if failures or not tests:
        raise AssertionError(f"{failures} of the {tests} tests in {file.name} failed")
