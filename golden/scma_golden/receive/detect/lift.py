"""Raising a cluster's variances, all by one factor, until its weakest user's errors cost no more than a format holds.

A common factor changes no max-log decision. Without it, a noise level that is too low or a channel that is slightly
wrong saturates the cost of every point, and they all tie.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.link.parts import Detector
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.logarithmic import log2
from scma_golden.ports import FixedClusters, FixedGram
from scma_golden.tables.lift import GAIN_FRACTION, UserLevels, lift_tables

Clusters = TypeVar("Clusters", bound=FixedClusters)


def lifted(design: Design, detector: Detector, observation: Clusters) -> Clusters:
    return raised(design, observation, lift_of(design, detector, observation))


def raised(design: Design, observation: Clusters, lift: Fixed) -> Clusters:
    log_variance = (observation.log_variance + lift[:, None]).to(design.word_lengths.log_variance)
    return replace(observation, log_variance=log_variance)


def scaled_llrs(design: Design, llrs: Fixed, lift: Fixed, direction: int) -> Fixed:
    """LLRs (cluster, user, bit) from the lifted scale to the true one, or with a direction of −1 the other way."""
    octaves = np.minimum(lift.truncated(0).raw, lift_tables(design, design.receiver.detector).most_octaves)
    return Fixed.quantize(np.ldexp(llrs.values, direction * octaves[:, None, None]), design.word_lengths.llr)


def lift_of(design: Design, detector: Detector, observation: FixedClusters) -> Fixed:
    """(cluster,): log2 of the factor."""
    tables, format = lift_tables(design, detector), design.word_lengths.log_variance
    levels = observation.log_variance.raw
    port_levels = levels[..., None].repeat(design.link.codebook.graph.max_degree, axis=-1)
    if isinstance(observation, FixedGram):
        port_levels -= log2(observation.powers, GAIN_FRACTION).truncated(format.fraction).raw
    elif observation.gains is not None:
        # |re| + |im| stands for the magnitude, and needs no multiplier.
        log_gains = log2(observation.gains.apply(lambda parts: abs(parts).sum(axis=0)), GAIN_FRACTION)
        port_levels -= log_gains.halved(-1).truncated(format.fraction).raw
    margin = np.min([_margin(user, port_levels) for user in tables.users], axis=0)
    lift = np.maximum(margin, np.clip(margin + tables.drop_from, -tables.most_drop, 0))
    return Fixed(lift >> tables.dropped_bits << tables.dropped_bits, format.fraction)


def _margin(user: UserLevels, port_levels: Ints) -> Ints:
    """How far a user's levels (cluster, resource, port) may rise: as far as one resource allows, or all together."""
    levels = [port_levels[:, edge.resource, edge.port] for edge in user.edges]
    bounds = [edge.lone_level for edge in user.edges]
    alone = [bound - level for bound, level in zip(bounds, levels, strict=True) if bound is not None]
    margin: Ints = np.max([user.joint_level - np.max(levels, axis=0), *alone], axis=0)
    return margin
