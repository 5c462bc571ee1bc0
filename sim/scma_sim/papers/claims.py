"""What a paper says, and whether measured curves bear it out."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import hypot, inf, log

from scma_sim.study.curves import Curve, Point

REPRODUCED, NOT_REPRODUCED, UNDECIDED = "reproduced", "not reproduced", "undecided"
ERRORS_FOR_A_RATIO = 100
SLACK_DB = 0.5
"""How far a gain may fall short of the paper's, whose set-up is never fully known."""


@dataclass(frozen=True)
class Finding:
    claim: str
    verdict: str
    evidence: str

    @classmethod
    def exact(cls, claim: str, holds: bool, evidence: str) -> "Finding":
        return cls(claim, REPRODUCED if holds else NOT_REPRODUCED, evidence)


def is_clearly_below(lower: Point, higher: Point, factor: float = 1) -> bool:
    """Even times a factor. It is Newcombe's interval for a difference of two rates, from their own 95% intervals."""
    margin = hypot(factor * (lower.ser_interval[1] - lower.ser), higher.ser - higher.ser_interval[0])
    return higher.ser - factor * lower.ser > margin


@dataclass(frozen=True)
class Beats:
    """Each winner is somewhere clearly below each loser, and nowhere clearly above it, between two SNRs."""

    text: str
    winners: Sequence[str]
    losers: Sequence[str]
    from_db: float = -inf
    to_db: float = inf

    def judge(self, curves: Mapping[str, Curve]) -> Finding:
        """The evidence is the pair of points that fits the claim worst, of those that tell anything."""
        rivals = [(winner, loser) for winner in self.winners for loser in self.losers]
        pairs = [
            (names, first, second)
            for names in rivals
            for first, second in zip(curves[names[0]].points, curves[names[1]].points, strict=True)
            if self.from_db <= first.snr_db <= self.to_db
        ]
        losses = [pair for pair in pairs if is_clearly_below(pair[2], pair[1])]
        wins = [pair for pair in pairs if is_clearly_below(pair[1], pair[2])]
        unproven = [pair for pair in pairs if pair[0] not in {names for names, _, _ in wins}]
        verdict = NOT_REPRODUCED if losses else UNDECIDED if unproven else REPRODUCED
        worst = max(losses or unproven or wins, key=lambda pair: _ratio(pair[1], pair[2]))
        return Finding(self.text, verdict, _evidence(*worst))


@dataclass(frozen=True)
class Close:
    """One curve's SER is at most `factor` times another's, wherever both have errors enough to tell.

    Both saw the same blocks, so their ratio is far surer than their intervals say, and it is taken as measured.
    """

    text: str
    curve: str
    other: str
    factor: float

    def judge(self, curves: Mapping[str, Curve]) -> Finding:
        pairs = list(zip(curves[self.curve].points, curves[self.other].points, strict=True))
        telling = [pair for pair in pairs if min(point.symbol_errors for point in pair) >= ERRORS_FOR_A_RATIO]
        first, second = max(telling or pairs, key=lambda pair: _ratio(*pair))
        if telling and _ratio(first, second) <= self.factor:
            verdict = REPRODUCED
        else:
            verdict = NOT_REPRODUCED if is_clearly_below(second, first, self.factor) else UNDECIDED
        return Finding(self.text, verdict, _evidence((self.curve, self.other), first, second))


@dataclass(frozen=True)
class Gains:
    """The winner reaches an error rate sooner, by about `least_db` or more. Below 0, that is a limit on its loss."""

    text: str
    winner: str
    loser: str
    rate: float
    least_db: float

    def judge(self, curves: Mapping[str, Curve]) -> Finding:
        first, second = (needed_db(curves[name], self.rate) for name in (self.winner, self.loser))
        least, most = second[0] - first[1], second[1] - first[0]
        enough = min(self.least_db, max(self.least_db - SLACK_DB, 1e-9))
        verdict = REPRODUCED if least >= enough else NOT_REPRODUCED if most < enough else UNDECIDED
        needs = f"{self.winner} needs {_span(*first)}, and {self.loser} {_span(*second)}"
        return Finding(self.text, verdict, f"{_span(least, most)} at {self.rate:g}: {needs}")


@dataclass(frozen=True)
class Worked:
    """A claim that a function of the curves decides. It gives whether it holds, and the evidence."""

    text: str
    decide: Callable[[Mapping[str, Curve]], tuple[bool, str]]

    def judge(self, curves: Mapping[str, Curve]) -> Finding:
        return Finding.exact(self.text, *self.decide(curves))


Claim = Beats | Close | Gains | Worked


def needed_db(curve: Curve, rate: float) -> tuple[float, float]:
    """Where the curve first falls through a rate, by interpolating its logarithm; or bounds, if that cannot be done."""
    if curve.points[0].ser < rate:
        return -inf, curve.points[0].snr_db
    for above, below in pairwise(curve.points):
        if not below.ser:
            return above.snr_db, below.snr_db
        if below.ser < rate:
            at = above.snr_db + (below.snr_db - above.snr_db) * log(above.ser / rate) / log(above.ser / below.ser)
            return at, at
    return curve.points[-1].snr_db, inf


def _span(low: float, high: float) -> str:
    if low == high:
        return f"{low:.2f} dB"
    return (
        f"over {low:.2f} dB"
        if high == inf
        else f"under {high:.2f} dB"
        if low == -inf
        else f"{low:.2f} to {high:.2f} dB"
    )


def _ratio(first: Point, second: Point) -> float:
    return first.ser / second.ser if second.ser else inf if first.ser else 0


def _evidence(names: tuple[str, str], first: Point, second: Point) -> str:
    rates = (
        f"{name} {point.symbol_errors}/{point.symbols} = {point.ser:.2e}"
        for name, point in zip(names, (first, second), strict=True)
    )
    return f"at {first.snr_db:g} dB, {' against '.join(rates)}"
