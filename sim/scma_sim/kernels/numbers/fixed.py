"""Rounding and saturation on lanes of raw integers."""

from typing import NamedTuple

import numpy as np

from scma_golden.numbers.format import Format
from scma_sim.kernels.compiler import helper
from scma_sim.kernels.numbers.lanes import Lanes, convert, floor, greater, lesser


class Narrowing(NamedTuple):
    """How to get from some number of fraction bits to a format."""

    up: int
    half: int
    down: int
    low: int
    high: int


def narrowing(fraction: int, format: Format) -> Narrowing:
    down = max(fraction - format.fraction, 0)
    return Narrowing(max(format.fraction - fraction, 0), (1 << down) >> 1, down, format.low, format.high)


@helper
def clip(value: Lanes, low: float, high: float) -> Lanes:
    return lesser(greater(value, low), high)


@helper
def rounded(raw: Lanes, how: Narrowing) -> Lanes:
    return ((raw << how.up) + how.half) >> how.down


@helper
def to(raw: Lanes, how: Narrowing) -> Lanes:
    return clip(rounded(raw, how), how.low, how.high)


@helper
def quantized(steps: Lanes, low: int, high: int) -> Lanes:
    """From floating point, already in steps of the format."""
    return convert(clip(floor(steps + 0.5), low, high), np.int64)
