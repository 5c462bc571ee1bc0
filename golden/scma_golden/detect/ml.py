"""Exact joint maximum likelihood, by eliminating one user after another."""

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.elimination import elimination_order
from scma_golden.describe.receiver import Detector
from scma_golden.detect.observation import Observation

WORKING_VALUES = 1 << 21


def detect(codebook: Codebook, detector: Detector, observation: Observation) -> Ints:
    order = elimination_order(codebook)
    step = WORKING_VALUES // max(codebook.size ** len(span) for _, span in order)
    chunks = [slice(start, start + step) for start in range(0, len(observation.mean), step)]
    parts = [Observation(observation.mean[chunk], observation.variance[chunk]) for chunk in chunks]
    return np.concatenate([_eliminate(codebook, order, part) for part in parts])


def _eliminate(codebook: Codebook, order: list[tuple[int, list[int]]], observation: Observation) -> Ints:
    factors = list(zip(codebook.graph.users_on, observation.metrics(codebook), strict=True))
    choices = []
    for user, span in order:
        table = np.zeros(1)
        for scope, costs in factors:
            if user in scope:
                table = table + np.expand_dims(costs, [axis for axis, other in enumerate(span) if other not in scope])
        rest = tuple(other for other in span if other != user)
        factors = [factor for factor in factors if user not in factor[0]] + [(rest, table.min(span.index(user)))]
        choices.append((user, rest, table.argmin(span.index(user))))

    words = np.arange(len(observation.mean))
    symbols = np.zeros((codebook.users, len(words)), dtype=np.int64)
    for user, rest, best in reversed(choices):
        symbols[user] = best[(*symbols[list(rest)], words)]
    return symbols.T
