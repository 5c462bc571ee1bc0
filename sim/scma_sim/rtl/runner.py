"""A core compiled for a simulator, and called like a function."""

import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np
from amaranth import Fragment

from scma_golden.arrays import Ints
from scma_hdl.pipeline.bundle import layout, leaves
from scma_hdl.stream.core import Core
from scma_sim.rtl.drivers.clusters import ClusterDriver
from scma_sim.rtl.drivers.driver import Driver
from scma_sim.rtl.payloads import columns, decode
from scma_sim.rtl.programs import compiled
from scma_sim.rtl.simulators import check_simulator, simulator_environment
from scma_sim.rtl.verilog import to_rtlil
from scma_sim.tools.run import run_tool

MISSING = np.iinfo(np.int64).min
MOST_WORDS, SPACING_STEPS = (1 << 31) - 2, 256


@dataclass(frozen=True)
class Run:
    outputs: Ints
    """(word, field), in the order of the payload. A word that never came, or that held an X, is all `MISSING`."""
    clocks: Ints
    """When each word came, counted from the first input. One too many means that the core gave a surplus word."""

    @property
    def surplus_words(self) -> int:
        return max(0, len(self.clocks) - len(self.outputs))

    def fitted(self, words: int) -> "Run":
        """With so many outputs, for a core that was left to give as many as it would."""
        missing = np.full((max(words - len(self.outputs), 0), self.outputs.shape[1]), MISSING)
        return Run(np.vstack([self.outputs[:words], missing]), self.clocks)

    def wrong_words(self, expected: Ints) -> Ints:
        return np.flatnonzero((self.fitted(len(expected)).outputs != expected).any(axis=1))

    def mismatches(self, expected: Ints) -> int:
        return len(self.wrong_words(expected)) + self.fitted(len(expected)).surplus_words


@dataclass(frozen=True)
class Window:
    """A waveform to record, from one input's arrival to one output's leaving."""

    file: Path
    first_input: int
    last_output: int


class Simulation:
    def __init__(
        self,
        core: Core,
        simulator: str = "verilator",
        traced: bool = False,
        gates: str | None = None,
        driver: Driver[Any] | None = None,
    ) -> None:
        """`gates` is the Verilog of the core's netlist, to run in place of its RTL.

        A core that works in clusters needs no `driver`.
        """
        check_simulator(simulator)  # before the core is elaborated, which is slow
        self.simulator, self.design, self._takes, self._gives = simulator, core.design, core.takes, core.gives
        self.clocks_per_word, self.packet = core.clocks_per_word, core.packet
        self._driver: Driver[Any] = driver or ClusterDriver(core.design)
        harness = resources.files(__package__).joinpath("harness.v").read_text()
        defines = {"INPUT_BITS": layout(core.takes).size, "OUTPUT_BITS": layout(core.gives).size}
        if gates:
            Fragment.get(core, None)  # Amaranth warns of a core that is never elaborated
        self._command = compiled(gates or to_rtlil(core, "core"), harness, defines, simulator, traced, bool(gates))

    def run(
        self,
        inputs: Sequence[Any],
        stall_seed: int | None = None,
        window: Window | None = None,
        benign_collisions: bool = False,
        clocks_per_input: float | None = None,
        unread_clocks: int = 0,
    ) -> Run:
        """Stream the inputs through the core, back to back. With a seed, both sides stall at random.

        A window needs a traced simulation, and ends the run. With `benign_collisions`, a netlist's block RAMs give
        the old word to a read that collides with a write. `clocks_per_input` is for a core whose input never waits.
        The output is stalled for the first `unread_clocks`.
        """
        payloads = [payload for part in inputs for payload in self._driver.payloads(part)]
        words = self._driver.answers(inputs)
        options = {
            "outputs": MOST_WORDS if words is None else words,
            "stalls": int(stall_seed is not None),
            "seed": np.random.default_rng(stall_seed or 0).integers(1, 1 << 31),
            "patience": self._patience() + self._driver.silent_clocks(inputs, self.clocks_per_word),
            "linger": 64 + 2 * ceil(self.clocks_per_word),
            "away_until": unread_clocks,
        }
        if spacing := clocks_per_input or self._driver.clocks_per_input(self.clocks_per_word):
            options |= {"spacing": round(spacing * SPACING_STEPS)}
        if window:
            options |= {"trace_from": window.first_input, "trace_to": window.last_output}
        if benign_collisions:
            options |= {"benign_collisions": 1}
        command = self._command + [f"+{key}={value}" for key, value in options.items()]
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "inputs.hex").write_text("".join(f"{payload:x}\n" for payload in payloads))
            run_tool(self.simulator, command, folder, simulator_environment(self.simulator))
            lines = [line.split() for line in (folder / "outputs.txt").read_text().splitlines()]
            if window:
                Path(shutil.move(folder / "waveform.vcd", f"{window.file}.tmp")).replace(window.file)

        words = len(lines) if words is None else words
        known = {word: int(text, 16) for word, (_, text) in enumerate(lines[:words]) if not set(text) & set("xXzZ")}
        outputs = np.full((words, len(list(leaves(self._gives)))), MISSING)
        outputs[list(known)] = columns(decode(self._gives, list(known.values())))
        return Run(outputs, np.array([int(clock) for clock, _ in lines], dtype=np.int64))

    def _patience(self) -> int:
        """Clocks with no output after which the core counts as hung: far beyond its latency, stalls included."""
        link, receiver = self.design.link, self.design.receiver
        passes = receiver.equalizer.updates + 1 if receiver.equalizer else 0
        laps = link.codebook.resources * (receiver.detector.iterations + passes)
        laps += link.clusters * link.blocks_per_answer if link.code else 0
        laps *= len(self.design.stages()) if self.design.cancels else 1
        return 20_000 + (100 + 4 * ceil(self.clocks_per_word)) * laps + 20 * (passes + 2) * (link.block_length + 300)
