"""The Gaussian prior of expectation propagation, and its update."""

from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.describe.design import Design
from scma_golden.describe.link import Link
from scma_golden.detect.observation import Observation
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.logarithmic import log2
from scma_golden.tables.equalizer import LOG_VARIANCE_RANGE, SHRINKAGE_OCTAVES, prior_tables, push

DAMPING = 0.5
"""β"""
LEAST_VARIANCE = 1e-4
"""ε"""


@dataclass(frozen=True)
class Gaussians:
    """One Gaussian for each value of the data vector, as arrays (block, N)."""

    mean: Complexes
    variance: Floats

    @classmethod
    def uninformed(cls, shape: tuple[int, ...]) -> "Gaussians":
        return cls(np.zeros(shape, dtype=np.complex128), np.ones(shape))

    def observed(self, link: Link, messages: Floats | None = None) -> Observation:
        return Observation(link.to_clusters(self.mean), link.to_clusters(self.variance), messages)


def update_prior(prior: Gaussians, cavity: Gaussians, moments: Gaussians) -> Gaussians:
    """Lines 8 to 12 of the paper's Algorithm 1: divide the moments by the cavity, and damp.

    Where the precision would not be positive, nothing changes.
    """
    variance = np.maximum(moments.variance, LEAST_VARIANCE)
    precision = DAMPING * (1 / variance - 1 / cavity.variance) + (1 - DAMPING) / prior.variance
    shift = DAMPING * (moments.mean / variance - cavity.mean / cavity.variance)
    shift += (1 - DAMPING) * prior.mean / prior.variance
    usable = precision > 0
    new_variance = 1 / np.where(usable, precision, 1)
    return Gaussians(np.where(usable, shift * new_variance, prior.mean), np.where(usable, new_variance, prior.variance))


def replace_prior(prior: Gaussians, cavity: Gaussians, moments: Gaussians) -> Gaussians:
    """A bounded approximation of that division, with no damping, so that hardware need not keep the old prior."""
    variance = np.maximum(moments.variance, LEAST_VARIANCE)
    beyond = push(variance / cavity.variance)
    return Gaussians(moments.mean + beyond * (moments.mean - cavity.mean), variance * (1 + beyond))


@dataclass(frozen=True)
class FixedGaussians:
    mean: Fixed
    """(2, block, k, m)"""
    log_variance: Fixed
    """(block, k, 1)"""


def replace_prior_fixed(design: Design, cavity: FixedGaussians, mean: Fixed, variance: Fixed) -> FixedGaussians:
    """`replace_prior`, from the moments' mean (2, block, k, m) and variance (block, k, m)."""
    formats, tables = design.word_lengths, prior_tables(design)
    pooled = log2(variance.apply(np.sum, axis=-1, keepdims=True), formats.log.fraction) - tables.log_subsymbols
    pooled = pooled.clip(*LOG_VARIANCE_RANGE)
    entry = (cavity.log_variance - pooled).rounded(formats.log_variance.fraction).clip(0, SHRINKAGE_OCTAVES).raw
    pushed = mean + tables.pushes[entry] * (mean - cavity.mean)
    return FixedGaussians(pushed.to(formats.value), pooled + tables.log_growths[entry])
