"""The constants of the fixed-point equalizer, and of `moments=pairs` in floating point."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.describe.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.detector import port_codewords
from scma_golden.tables.dft import unitary_factor
from scma_golden.tables.logarithms import log_constant

LOG_VARIANCE_RANGE = (-10, 6)
"""The bounds on log2 of a bin's noise and of a prior's variance. Rounding errors stay below the lower one."""
PAIR_VARIANCE_SHARE = 0.5
"""Users' errors on one resource largely cancel, so the sum of their variances overstates the resource's."""
SHRINKAGE_OCTAVES = (1, 9)
"""Bounds on log2(cavity variance / moments' variance). The lower one keeps the new prior's precision positive."""


def pair_mixture(best: Complexes, second: Complexes, gap: Floats) -> tuple[Complexes, Floats]:
    """A user's share of a resource's moments, if only two of its codewords, `gap` apart in cost, are possible."""
    odds = np.exp(-gap)
    chance = odds / (1 + odds)
    return best + chance * (second - best), PAIR_VARIANCE_SHARE * chance * (1 - chance) * np.abs(second - best) ** 2


@dataclass(frozen=True)
class MomentTables:
    means: Fixed
    """(2, port, resource, best, second, raw gap)"""
    variances: Fixed
    """(port, resource, best, second, raw gap)"""


@cache
def moment_tables(design: Design) -> MomentTables:
    formats = design.word_lengths
    codewords = port_codewords(design).swapaxes(0, 1)
    gaps = Fixed(np.arange(formats.gap.high + 1), formats.gap.fraction).values
    gaps[-1] = np.inf  # a saturated gap means that the user is sure
    means, variances = pair_mixture(codewords[..., None, None], codewords[..., None, :, None], gaps)
    return MomentTables(Fixed.quantize(means, formats.point), Fixed.quantize(variances, formats.moment))


@dataclass(frozen=True)
class PriorTables:
    """With ρ = moments' variance / cavity variance. The index is −log2 ρ as a raw log-variance, less its bound."""

    log_subsymbols: Fixed
    pushes: Fixed
    """ρ / (1 − ρ)"""
    log_growths: Fixed
    """log2 of 1 / (1 − ρ)"""


@cache
def prior_tables(design: Design) -> PriorTables:
    formats = design.word_lengths
    least, most = (octaves << formats.log_variance.fraction for octaves in SHRINKAGE_OCTAVES)
    ratios = 2 ** -Fixed(np.arange(least, most + 1), formats.log_variance.fraction).values
    return PriorTables(
        log_constant(design.link.subsymbols, formats.log),
        Fixed.quantize(ratios / (1 - ratios), formats.gain),
        log_constant(1 / (1 - ratios), formats.log),
    )


@dataclass(frozen=True)
class RingTables:
    weights: Fixed
    """(a or b, r), with the factor that makes the DFT before them unitary."""
    log_weights: Fixed
    """(a or b, r)"""
    log_output_scale: Fixed
    """M, which turns a sum over r into a mean, with the factor that makes the inverse DFT unitary."""


@cache
def ring_tables(design: Design) -> RingTables:
    formats, subsymbols = design.word_lengths, design.link.subsymbols
    weights, factor = np.array(design.link.gfdm.weights), unitary_factor(subsymbols)
    return RingTables(
        Fixed.quantize(weights * factor, formats.gain),
        log_constant(weights, formats.log),
        log_constant(subsymbols * factor, formats.log),
    )


def log_spectrum_scale(design: Design) -> Fixed:
    """The factor that makes the block's DFT unitary."""
    return log_constant(unitary_factor(design.link.block_length), design.word_lengths.log)
