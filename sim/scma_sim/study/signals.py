"""Which signals a design has, the values that they take, and how wide a search lets them be."""

from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.link.received import Received
from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.format import Format
from scma_golden.receive.receiver import receive_fixed

PORTS = ("sample", "channel", "n0", "mean", "log_variance", "path_gain", "point", "gram")
"""What other people's logic drives or reads. Codewords can be loaded, so `point` is among them."""
KEPT = (*PORTS, "precision", "total")
"""These two hold variances or their reciprocals, so their fraction bits are a range, as others' integer bits are."""
COMPLEX = (
    "sample",
    "channel",
    "spectrum",
    "twiddle",
    "inverse",
    "value",
    "mean",
    "point",
    "weighted",
    "path_gain",
    "gram",
)
PER_POINT = {"metric": 16, "cost": 16, "term": 8, "weight": 8}
"""The price of a bit that the hardware has for every superposed point. A metric's is compared as well as added."""
AMPLE_FRACTIONS = {
    **{"sample": 12, "channel": 12, "n0": 18, "spectrum": 13, "twiddle": 14, "inverse": 13, "value": 13, "log": 8},
    **{"gain": 14, "total": 18, "gap": 4, "moment": 15, "weight": 11, "mean": 11, "log_variance": 3, "path_gain": 13},
    **{"point": 12, "precision": 11, "weighted": 9, "term": 6, "metric": 4, "cost": 4, "gram": 15, "llr": 3},
}
"""Where a search starts."""


@dataclass
class Range:
    """Of a signal's values, or their real and imaginary parts, after rounding and before saturation."""

    values: int = 0
    saturated: int = 0
    least: float = np.inf
    greatest: float = -np.inf


@dataclass(frozen=True, eq=False)
class _Watched(Format):
    """It equals nothing else, so that no table is taken from a cache unseen."""

    observed: Range = field(default_factory=Range)
    __eq__, __hash__ = object.__eq__, object.__hash__

    def saturate(self, raw: NDArray[Any]) -> NDArray[Any]:
        kept, observed = super().saturate(raw), self.observed
        observed.values += np.size(raw)
        observed.saturated += int(np.count_nonzero(kept != raw))
        observed.least = min(observed.least, float(np.min(raw)) / 2**self.fraction)
        observed.greatest = max(observed.greatest, float(np.max(raw)) / 2**self.fraction)
        return kept


def ranges(design: Design, batches: Iterable[Received]) -> dict[str, Range]:
    """Of the signals that the fixed model uses for this design."""
    return ranges_in(design, lambda watching: deque((receive_fixed(watching, each) for each in batches), maxlen=0))


def ranges_in(design: Design, run: Callable[[Design], object]) -> dict[str, Range]:
    """Of the signals that `run` uses, when it is given a design like this one."""
    formats = {each.name: getattr(design.word_lengths, each.name) for each in fields(WordLengths)}
    watched = {name: _Watched(format.signed, format.integer, format.fraction) for name, format in formats.items()}
    run(replace(design, word_lengths=WordLengths(**watched)))
    return {name: format.observed for name, format in watched.items() if format.observed.values}


def changed(design: Design, name: str, **bits: int) -> Design | None:
    """With other `integer` or `fraction` bits in one format, unless that is refused."""
    try:
        format = replace(getattr(design.word_lengths, name), **bits)
        other = replace(design, word_lengths=replace(design.word_lengths, **{name: format}))
        other.require_fixed_point()
    except InputError:
        return None
    return other if format.integer >= 0 else None


def narrower(design: Design, name: str, side: str) -> Design | None:
    """With one `integer` or `fraction` bit fewer."""
    return changed(design, name, **{side: getattr(getattr(design.word_lengths, name), side) - 1})


def widened(design: Design, names: Iterable[str], ranges_too: bool) -> Design:
    """With ample fraction bits, whatever it had, and if asked at least the default's integer bits and one more."""
    # A format that holds a product comes after its factors, and must grow before them.
    for name in reversed(list(names)):
        if ranges_too:
            integer = max(getattr(design.word_lengths, name).integer, getattr(WordLengths(), name).integer + 1)
            design = changed(design, name, integer=integer) or design
        wider = (changed(design, name, fraction=fraction) for fraction in range(AMPLE_FRACTIONS[name], -1, -1))
        design = next(filter(None, wider), design)
    return design


def copies(name: str) -> int:
    """A rough price of one bit."""
    return PER_POINT.get(name, 2 if name in COMPLEX else 1)


def total_bits(design: Design, names: Iterable[str]) -> int:
    """What a search makes least: the signals' widths, each times its `copies`."""
    return sum(copies(name) * getattr(design.word_lengths, name).width for name in names)
