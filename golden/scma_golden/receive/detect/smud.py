"""The paper's simplified detector: a nearest-point look-up on each resource, and a user's most reliable one wins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scma_golden.arrays import Costs, Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.design import Design
from scma_golden.link.gram import FloatObservation
from scma_golden.link.link import Link
from scma_golden.link.parts import Detector, LiftRule
from scma_golden.ports import FixedObservation
from scma_golden.receive.detect.distances import all_distances
from scma_golden.receive.detect.lift import lifted
from scma_golden.receive.detect.spa import soft_lesser, soft_min


@dataclass(frozen=True)
class Smud(Detector):
    def lift_rule(self, link: Link) -> LiftRule:
        """It must tell apart the points of one resource, which lie far closer together than clusters do."""
        return LiftRule(fineness=16)

    def detect(self, codebook: Codebook, observation: FloatObservation) -> Ints:
        return _most_reliable(codebook, observation.metrics(codebook), _unreliability)

    def detect_fixed(self, design: Design, observation: FixedObservation) -> Ints:
        metric = design.word_lengths.metric
        metrics = all_distances(design, metric, lifted(design, self, observation))
        return _most_reliable(design.link.codebook, metrics, partial(_unreliability_fixed, metric.fraction))


def _unreliability(costs: Floats) -> Floats:
    """−log of the nearest point's posterior."""
    return -soft_min(costs - costs.min(axis=0), 0)


def _unreliability_fixed(fraction: int, costs: Ints) -> Ints:
    """The log-odds against the nearest point. They rank alike, and do not round to 0 when it is sure."""
    best, rest = np.minimum(costs[0::2], costs[1::2]), np.maximum(costs[0::2], costs[1::2])
    while len(best) > 1:
        rest = soft_lesser(fraction, soft_lesser(fraction, rest[0::2], rest[1::2]), np.maximum(best[0::2], best[1::2]))
        best = np.minimum(best[0::2], best[1::2])
    unreliability: Ints = best[0] - rest[0]
    return unreliability


def _most_reliable(codebook: Codebook, metrics: Sequence[Costs], unreliability_of: Callable[[Costs], Costs]) -> Ints:
    clusters = metrics[0].shape[-1]
    symbols = np.zeros((clusters, codebook.users), dtype=np.int64)
    least_unreliability = np.full((codebook.users, clusters), np.inf)
    for users, metric in zip(codebook.graph.users_on, metrics, strict=True):
        costs = metric.reshape(-1, clusters)
        unreliability = unreliability_of(costs)
        for user, guess in zip(users, np.unravel_index(costs.argmin(axis=0), metric.shape[:-1]), strict=True):
            surer = unreliability < least_unreliability[user]
            symbols[surer, user] = guess[surer]
            least_unreliability[user, surer] = unreliability[surer]
    return symbols
