"""`scma_golden.numbers.logarithmic` on lanes of 32 or 64 bits.

A look-up is done lane by lane, so the two busiest tables are worked out instead, from polynomials in single precision.
These round as the tables do for every number of fraction bits that `log` may have, and a test tries every entry.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from scma_golden.arrays import Floats, Ints
from scma_golden.numbers.format import Format
from scma_golden.numbers.log_tables import exp2_table, log2_table
from scma_sim.kernels.compiler import helper
from scma_sim.kernels.numbers.fixed import clip
from scma_sim.kernels.numbers.floating import EXPONENT_BIAS, MANTISSA_BITS, SINGLE_MANTISSA_BITS
from scma_sim.kernels.numbers.lanes import Lanes, convert, floor, greater, lesser, multiply_add, reinterpret, take

FAR_OCTAVES = 100
"""A shift that takes any product to zero, or out of any format."""


def _fitted(function: Callable[[Floats], Floats], degree: int) -> tuple[float, ...]:
    """From 0 to 1, the highest power first."""
    return tuple(Chebyshev.interpolate(function, degree, domain=[0, 1]).convert(kind=Polynomial).coef[::-1].tolist())


EXP2_SERIES, LOG2_OF_ONE_PLUS_SERIES = _fitted(np.exp2, 5), _fitted(lambda x: np.log2(1 + x), 6)


class Logarithms(NamedTuple):
    fraction: int
    log2_table: Ints
    step: np.float32
    """The value of a logarithm's last bit."""
    steps: np.float32
    """In an octave."""
    mantissa_steps: np.float32
    """The raw value of 1 in `exp2_table`."""


class Scaling(NamedTuple):
    """How to get a value times a power of 2 into a format."""

    octaves: int
    low: int
    high: int
    beyond: np.float32
    """`high` + 1, which single precision holds exactly."""


def logarithms(fraction: int) -> Logarithms:
    step, steps, mantissa_steps = np.exp2([-fraction, fraction, exp2_table(fraction).fraction], dtype=np.float32)
    return Logarithms(fraction, log2_table(fraction).raw, step, steps, mantissa_steps)


def scaling(logs: Logarithms, fraction: int, format: Format) -> Scaling:
    octaves = format.fraction - fraction - exp2_table(logs.fraction).fraction
    return Scaling(octaves, format.low, format.high, np.float32(format.high + 1))


@helper
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    total = convert(coefficients[0], x)
    for coefficient in coefficients[1:]:
        total = multiply_add(total, x, coefficient)
    return total


@helper
def _within_octave(logs: Logarithms, log: Lanes) -> Lanes:
    """2 to the power of its fraction bits."""
    return _polynomial(EXP2_SERIES, convert(log & (1 << logs.fraction) - 1, np.float32) * logs.step)


@helper
def _shifted(value: Lanes, octaves: Lanes) -> Lanes:
    return reinterpret(reinterpret(value, np.int32) + (octaves << SINGLE_MANTISSA_BITS), np.float32)


@helper
def _power(logs: Logarithms, log: Lanes, how: Scaling) -> Lanes:
    """The entry of `exp2_table`, shifted into the steps of the format."""
    log = convert(log, np.int32)
    entry = floor(multiply_add(_within_octave(logs, log), logs.mantissa_steps, 0.5))
    return _shifted(entry, clip((log >> logs.fraction) + how.octaves, -FAR_OCTAVES, FAR_OCTAVES))


@helper
def log2(logs: Logarithms, raw: Lanes, fraction: int) -> Lanes:
    bits = reinterpret(convert(greater(raw, 1), np.float64), np.int64)
    index = (bits >> (MANTISSA_BITS - logs.fraction - 1)) & (len(logs.log2_table) - 1)
    octaves = (bits >> MANTISSA_BITS) - (EXPONENT_BIAS + fraction)
    return convert((octaves << logs.fraction) + take(logs.log2_table, index), raw)


@helper
def times_exp2(logs: Logarithms, raw: Lanes, log: Lanes, how: Scaling) -> Lanes:
    product = convert(raw, np.float64) * convert(_power(logs, log, how), np.float64)
    return convert(clip(floor(product + 0.5), how.low, how.high), raw)


@helper
def exp2(logs: Logarithms, log: Lanes, how: Scaling) -> Lanes:
    return lesser(convert(lesser(_power(logs, log, how) + 0.5, how.beyond), log), how.high)


@helper
def log_add(logs: Logarithms, first: Lanes, second: Lanes) -> Lanes:
    larger = greater(first, second)
    below = convert(lesser(first, second) - larger, np.int32)
    ratio = _shifted(_within_octave(logs, below), greater(below >> logs.fraction, -FAR_OCTAVES))
    return larger + convert(multiply_add(_polynomial(LOG2_OF_ONE_PLUS_SERIES, ratio), logs.steps, 0.5), larger)
