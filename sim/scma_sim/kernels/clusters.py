"""The input of a detector's kernel."""

from typing import NamedTuple

import numpy as np

from scma_sim.kernels.numbers.tiles import Tiles


class Clusters(NamedTuple):
    mean: Tiles
    """(tile, place, part, lane)"""
    variance: Tiles
    """(tile, place, lane). In fixed point, its raw logarithm."""
    gains: Tiles
    """(tile, resource, port, part, lane), or empty."""


class GramClusters(NamedTuple):
    """With a channel matrix. Both are divided by n0, and in fixed point are lifted already."""

    matched: Tiles
    """(tile, place, port, 1, part, lane)"""
    gram: Tiles
    """(tile, place, port, port, part, lane). The places of a subcarrier may share one."""


AnyClusters = Clusters | GramClusters


def without_gains(mean: Tiles, variance: Tiles) -> Clusters:
    return Clusters(mean, variance, np.empty((0, 0, 0, 0, 0), mean.dtype))
