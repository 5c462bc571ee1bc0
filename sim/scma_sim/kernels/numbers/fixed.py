"""Rounding and saturation on lanes of raw integers."""

from collections.abc import Callable
from typing import Any, NamedTuple

from numba.core import types
from numba.extending import overload

from scma_golden.numbers.format import Format
from scma_sim.kernels.compiler import helper
from scma_sim.kernels.numbers.lanes import Lanes, LanesType, floor, greater, lesser

EXACT_BITS = 52


class Narrowing(NamedTuple):
    """How to get from some number of fraction bits to a format."""

    up: int
    half: int
    down: int
    low: int
    high: int
    factor: float
    """The two shifts as one multiplication."""


def narrowing(fraction: int, format: Format) -> Narrowing:
    up, down = max(format.fraction - fraction, 0), max(fraction - format.fraction, 0)
    return Narrowing(up, (1 << down) >> 1, down, format.low, format.high, 2.0 ** (up - down))


@helper
def clip(value: Lanes, low: float, high: float) -> Lanes:
    return lesser(greater(value, low), high)


def rounded(raw: Lanes, how: Narrowing) -> Lanes:
    """Integers of up to `EXACT_BITS` may be held as floats, which AVX2 multiplies far quicker than 64-bit integers."""
    raise TypeError("only a kernel has lanes")


@overload(rounded, strict=False, jit_options={"forceinline": True})
def _choose_rounding(raw: Any, how: Any) -> Callable[[Lanes, Narrowing], Lanes]:
    if raw == LanesType(types.float64):
        return lambda raw, how: floor(raw * how.factor + 0.5)
    return lambda raw, how: ((raw << how.up) + how.half) >> how.down


@helper
def to(raw: Lanes, how: Narrowing) -> Lanes:
    return clip(rounded(raw, how), how.low, how.high)
