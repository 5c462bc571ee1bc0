"""All that the flow knows of a kind of core, beyond its ports."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_sim.rtl.stimuli import SHARES

Input = TypeVar("Input")


@dataclass(frozen=True)
class Work:
    """What a core has done once it has answered an input."""

    clusters: int
    bits: float
    """With a code, of information."""
    samples: float
    """On the air, with the prefixes."""


class Driver(ABC, Generic[Input]):
    """Makes a core's inputs, and knows the model's answer. A run is some inputs, back to back from a reset."""

    receives: ClassVar[bool] = True
    """Whether it is a receiver or part of one, so that fixed point has a loss, and a code an operating point."""
    exported_stimuli: ClassVar[tuple[str, ...]] = tuple(SHARES)
    """Those in an exported core's test vectors, which have to be short enough for Icarus."""

    def __init__(self, design: Design) -> None:
        self.design = design

    @abstractmethod
    def stimulus(self, name: str, clusters: int, rng: np.random.Generator) -> Input:
        """One of the kinds in `SHARES`, about `clusters` long."""

    def steady_load(self, clusters: int, snr_db: float | None, rng: np.random.Generator) -> Input:
        """On which throughput is counted. A coded receiver is given the SNR of its operating point."""
        return self.stimulus("noisy", clusters, rng)

    def for_axi(self, inputs: Input) -> Input:
        """Without what an exported core's stream has no field for."""
        return inputs

    @abstractmethod
    def payloads(self, inputs: Input) -> list[int]: ...

    @abstractmethod
    def expected(self, run: Sequence[Input]) -> Ints:
        """The fixed model's answer (word, field)."""

    @abstractmethod
    def answers(self, run: Sequence[Input]) -> int | None:
        """How many outputs the core gives, or None if only the core can tell."""

    @abstractmethod
    def work(self, inputs: Input) -> Work: ...

    def clocks_per_input(self, clocks_per_word: float) -> float | None:
        """For a core whose input never waits: a spacing of the inputs that it keeps up with, even if it is stalled."""
        return None

    def silent_clocks(self, run: Sequence[Input], clocks_per_word: float) -> int:
        """For how long the core may rightly give nothing, beyond its latency."""
        return 0

    def first_input(self, run: Sequence[Input], word: int, packet: tuple[int, int]) -> int:
        """From which transfer on the inputs bear on an output."""
        taken, given = packet
        return word // given * taken
