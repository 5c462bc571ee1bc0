"""The paper's simplified detector: a nearest-point look-up on each resource, and a user's most reliable one wins."""

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.describe.receiver import Detector
from scma_golden.detect.observation import Observation
from scma_golden.detect.spa import soft_min


def detect(codebook: Codebook, detector: Detector, observation: Observation) -> Ints:
    words = len(observation.mean)
    symbols = np.zeros((words, codebook.users), dtype=np.int64)
    least_doubt = np.full((codebook.users, words), np.inf)
    for users, metric in zip(codebook.graph.users_on, observation.metrics(codebook), strict=True):
        costs = metric.reshape(-1, words)
        doubt = -soft_min(costs - costs.min(axis=0), (0,))  # −log of the nearest point's posterior
        for user, guess in zip(users, np.unravel_index(costs.argmin(axis=0), metric.shape[:-1]), strict=True):
            surer = doubt < least_doubt[user]
            symbols[surer, user] = guess[surer]
            least_doubt[user, surer] = doubt[surer]
    return symbols
