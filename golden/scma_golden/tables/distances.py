"""The formats and constants of a metric that is computed as a distance."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.detector import levels, rounded_codewords

MOST_SCALE_BITS = 7
"""1/σ stops growing at an SNR of 42 dB."""
SCALE_WIDTH = 17
"""The widest unsigned operand that a signed multiplier takes."""


@dataclass(frozen=True)
class DistanceTables:
    """The formats follow from that of the metric: a distance needs half its bits, as it is squared."""

    codewords: Fixed
    """(2, resource, port, symbol)"""
    scales: Fixed
    """(level,): 1/σ."""
    scaled_gain: Format
    """h/σ"""
    whitened: Format
    """y/σ and h·x/σ. A difference of them drops its last bit on the way to `squares`."""
    squares: Fixed
    """The square of the middle of each step of a distance's magnitude. Beyond the table a square saturates."""


def _step_fraction(metric: Format) -> int:
    return 2 + -(-metric.fraction // 2)


def square_shift(metric: Format) -> int:
    """The raw square of step n is (n + ½)², shifted down by this many bits and rounded."""
    return 2 * _step_fraction(metric) - metric.fraction


@cache
def distance_tables(design: Design, metric: Format) -> DistanceTables:
    formats = design.word_lengths
    scale_bits = min((1 << formats.log_variance.integer) // 2, MOST_SCALE_BITS)
    scale = Format(False, scale_bits, SCALE_WIDTH - scale_bits)
    fraction = _step_fraction(metric)
    middles = (np.arange(1 << (-(-metric.integer // 2) + fraction)) + 0.5) / (1 << fraction)
    gain_bits = min(scale_bits + formats.path_gain.integer, SCALE_WIDTH)
    return DistanceTables(
        codewords=rounded_codewords(design),
        scales=Fixed.quantize(2 ** (-levels(design) / 2), scale),
        scaled_gain=Format(True, gain_bits, SCALE_WIDTH - gain_bits),
        whitened=Format(True, scale_bits + max(formats.mean.integer, formats.point.integer), fraction + 1),
        squares=Fixed.quantize(middles**2, metric),
    )
