"""The two kinds of figure: error-rate curves, and what is worked out exactly."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from matplotlib.figure import Figure

from scma_sim.files.links import load_design
from scma_sim.papers.claims import Beats, Close, Finding
from scma_sim.study.curves import Curve
from scma_sim.study.plot import draw_curves
from scma_sim.study.ser import Study


@dataclass(frozen=True)
class Sweep:
    snrs_db: tuple[float, ...]
    errors: int
    max_symbols: int


@dataclass(frozen=True)
class Run:
    """One curve. Figures that share it measure it once."""

    link: Path
    receiver: str
    full: Sweep
    quick: Sweep

    @property
    def name(self) -> str:
        """Fit for a folder on any system."""
        return f"{self.link.parent.name}-{self.link.stem}-{self.receiver.replace(':', '')}"

    def study(self, is_quick: bool, seed: int) -> Study:
        sweep, design = self.quick if is_quick else self.full, load_design(self.link, {"receiver": self.receiver})
        return Study([design], sweep.snrs_db, errors=sweep.errors, max_symbols=sweep.max_symbols, seed=seed)


@dataclass(frozen=True)
class CurveFigure:
    title: str
    runs: Mapping[str, Run]
    """By their labels, which the claims use too."""
    claims: Sequence[Beats | Close]

    def make(self, curves: Mapping[str, Curve]) -> tuple[Figure, list[Finding]]:
        findings = [claim.judge(curves) for claim in self.claims]
        return draw_curves(list(curves.items()), self.title, by_ebn0=False), findings


@dataclass(frozen=True)
class ExactFigure:
    title: str
    work: Callable[[], tuple[Figure, list[Finding]]]
    runs: Mapping[str, Run] = field(default_factory=dict)

    def make(self, curves: Mapping[str, Curve]) -> tuple[Figure, list[Finding]]:
        return self.work()


@dataclass(frozen=True)
class Paper:
    authors: str
    title: str
    figures: Mapping[str, CurveFigure | ExactFigure]
