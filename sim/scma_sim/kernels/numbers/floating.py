"""exp and log on lanes, good to 1e-12. The C library's would be called lane by lane."""

from math import factorial

import numpy as np

from scma_sim.kernels.compiler import helper
from scma_sim.kernels.numbers.lanes import Lanes, convert, greater, reinterpret

MANTISSA_BITS, EXPONENT_BIAS = 52, 1023
LN2 = float(np.log(2))
ROUNDER = 1.5 * 2.0**MANTISSA_BITS
"""Adding it leaves the nearest integer in the low bits."""
ROOT_HALF_BITS = int(np.sqrt(0.5).view(np.int64))
EXP_SERIES = tuple(1 / factorial(power) for power in range(10, -1, -1))
SINGLE_MANTISSA_BITS = 23
SINGLE_ROUNDER, SINGLE_EXP_SERIES = 1.5 * 2.0**SINGLE_MANTISSA_BITS, EXP_SERIES[-6:]
ATANH_SERIES = tuple(1 / power for power in range(15, 0, -2))


@helper
def _polynomial(coefficients: tuple[float, ...], x: Lanes) -> Lanes:
    total = convert(coefficients[0], np.float64)
    for coefficient in coefficients[1:]:
        total = total * x + coefficient
    return total


@helper
def exp(x: Lanes) -> Lanes:
    """For x up to 0. Like the models, it stops falling at −100."""
    x = greater(x, -100.0)
    octaves = x * (1 / LN2) + ROUNDER
    rest = _polynomial(EXP_SERIES, x - (octaves - ROUNDER) * LN2)
    return reinterpret(reinterpret(rest, np.int64) + (reinterpret(octaves, np.int64) << MANTISSA_BITS), np.float64)


@helper
def single_exp(x: Lanes) -> Lanes:
    """In single precision, good to 4e-6, for x from −80 to 0."""
    octaves = x * (1 / LN2) + SINGLE_ROUNDER
    rest, small = convert(0, np.float32), x - (octaves - SINGLE_ROUNDER) * LN2
    for coefficient in SINGLE_EXP_SERIES:
        rest = rest * small + coefficient
    exponent = reinterpret(octaves, np.int32) << SINGLE_MANTISSA_BITS
    return reinterpret(reinterpret(rest, np.int32) + exponent, np.float32)


@helper
def log(x: Lanes) -> Lanes:
    bits = reinterpret(x, np.int64)
    octaves = (bits - ROOT_HALF_BITS) >> MANTISSA_BITS
    near_one = reinterpret(bits - (octaves << MANTISSA_BITS), np.float64)
    z = (near_one - 1.0) / (near_one + 1.0)
    return convert(convert(octaves, np.int32), np.float64) * LN2 + 2.0 * z * _polynomial(ATANH_SERIES, z * z)
