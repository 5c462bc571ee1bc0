"""A core compiled for a simulator, and called like a function."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from math import ceil
from pathlib import Path

import numpy as np
from filelock import FileLock

from scma_golden.arrays import Ints
from scma_golden.numbers.ports import FixedObservation, FixedReceived
from scma_hdl.pipeline.bundle import layout, leaves
from scma_hdl.stream.core import Core
from scma_sim.rtl.payloads import answers_to, clusters_in, columns, decode, input_payloads
from scma_sim.rtl.simulators import check_simulator, simulator_environment
from scma_sim.rtl.verilog import to_rtlil, write_verilog
from scma_sim.tools import run_tool, tools_home

MISSING = np.iinfo(np.int64).min
VERILATOR_FLAGS = ("-Wno-fatal", "-Wno-lint", "-Wno-style", "--timescale", "1ns/1ps")
# In SystemVerilog mode Icarus never starts Amaranth's `always @*` blocks.
ICARUS_FLAGS = ("-g2005",)


@dataclass(frozen=True)
class Run:
    outputs: Ints
    """(word, field), in the order of the payload. A word that never came, or that held an X, is all `MISSING`."""
    clocks: Ints
    """When each word came, counted from the first input. One too many means that the core gave a surplus word."""


@dataclass(frozen=True)
class Window:
    """A waveform to record, from one input's arrival to one output's leaving."""

    file: Path
    first_input: int
    last_output: int


class Simulation:
    """Compiling is slow, so the result is kept under the hash of the netlist."""

    def __init__(self, core: Core, simulator: str = "verilator", traced: bool = False) -> None:
        check_simulator(simulator)
        self._traced = traced
        self.simulator, self.design, self._takes, self._gives = simulator, core.design, core.takes, core.gives
        self.clocks_per_word = core.clocks_per_word
        netlist, harness = to_rtlil(core, "core"), resources.files(__package__).joinpath("harness.v").read_text()
        compiler = shutil.which(self._compile_command()[0], path=simulator_environment(simulator).get("PATH"))
        key = hashlib.sha256(repr((netlist, harness, compiler, self._compile_command())).encode()).hexdigest()[:24]
        self._program = tools_home() / "compiled" / f"{simulator}-{key}"
        self._program.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{self._program}.lock"):
            if not self._program.exists():
                self._compile(netlist, harness)

    def _compile_command(self) -> list[str]:
        sources = [f"-DINPUT_BITS={layout(self._takes).size}", f"-DOUTPUT_BITS={layout(self._gives).size}"]
        sources += ["-DTRACED"] * self._traced + ["harness.v", "design.v"]
        if self.simulator == "icarus":
            return ["iverilog", "-o", "program", *ICARUS_FLAGS, *sources]
        return [
            *("verilator", "--binary", "--top-module", "harness", "-o", "../program", "-j", str(os.cpu_count() or 1)),
            *("-MAKEFLAGS", "OPT_FAST=-O1", *VERILATOR_FLAGS, *["--trace"] * self._traced, *sources),
        ]

    def _compile(self, netlist: str, harness: str) -> None:
        # Verilator's makefiles refuse a path with a space, as a user's folder may have.
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_verilog(netlist, folder)
            (folder / "harness.v").write_text(harness)
            run_tool(self.simulator, self._compile_command(), folder, simulator_environment(self.simulator))
            Path(shutil.copy(folder / "program", f"{self._program}.tmp")).replace(self._program)

    def run(
        self,
        inputs: Sequence[FixedReceived | FixedObservation],
        stall_seed: int | None = None,
        window: Window | None = None,
    ) -> Run:
        """Stream the inputs through the core, back to back. With a seed, both sides stall at random.

        A window needs a traced simulation, and ends the run.
        """
        payloads = [payload for part in inputs for payload in input_payloads(self.design, part)]
        words = answers_to(self.design, sum(clusters_in(self.design, part) for part in inputs))
        options = {
            "outputs": words,
            "stalls": int(stall_seed is not None),
            "seed": np.random.default_rng(stall_seed or 0).integers(1, 1 << 31),
            "patience": self._patience(),
            "linger": 64 + 2 * ceil(self.clocks_per_word),
        }
        if window:
            options |= {"trace_from": window.first_input, "trace_to": window.last_output}
        command = ["vvp", "-n", str(self._program)] if self.simulator == "icarus" else [str(self._program)]
        command += [f"+{key}={value}" for key, value in options.items()]
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "inputs.hex").write_text("".join(f"{payload:x}\n" for payload in payloads))
            run_tool(self.simulator, command, folder, simulator_environment(self.simulator))
            lines = [line.split() for line in (folder / "outputs.txt").read_text().splitlines()]
            if window:
                Path(shutil.move(folder / "waveform.vcd", f"{window.file}.tmp")).replace(window.file)

        known = {word: int(text, 16) for word, (_, text) in enumerate(lines[:words]) if not set(text) & set("xXzZ")}
        outputs = np.full((words, len(list(leaves(self._gives)))), MISSING)
        outputs[list(known)] = columns(decode(self._gives, list(known.values())))
        return Run(outputs, np.array([int(clock) for clock, _ in lines], dtype=np.int64))

    def _patience(self) -> int:
        """Clocks with no output after which the core counts as hung: far beyond its latency, stalls included."""
        link, receiver = self.design.link, self.design.receiver
        passes = receiver.equalizer.updates + 1 if receiver.equalizer else 0
        laps = link.codebook.resources * (receiver.detector.iterations + passes)
        laps += link.clusters * link.blocks_an_answer if link.code else 0
        laps *= len(self.design.stages()) if self.design.cancels else 1
        return 20_000 + (100 + 4 * ceil(self.clocks_per_word)) * laps + 20 * (passes + 2) * (link.block_length + 300)
