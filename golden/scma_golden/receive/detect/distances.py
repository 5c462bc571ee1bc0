"""The cost of every superposed point in fixed point, for points that move or are many, or a narrow metric."""

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed, complex_product
from scma_golden.numbers.format import Format
from scma_golden.ports import FixedObservation
from scma_golden.receive.detect.schedule import along
from scma_golden.tables.distances import distance_tables


def resource_distances(design: Design, metric: Format, observation: FixedObservation, resource: int) -> Ints:
    """|y/σ − Σ h·x/σ|², with an axis for each of the resource's users and the clusters last."""
    tables, codebook = distance_tables(design, metric), design.link.codebook
    degree = len(users := codebook.graph.users_on[resource])
    scale = tables.scales[observation.log_variance.raw[:, resource] - design.word_lengths.log_variance.low]
    codewords = tables.codewords if observation.codewords is None else observation.codewords

    # Truncated, so that a difference stands for the step above it, and its complement is its magnitude.
    mean = (observation.mean[..., resource] * scale).truncated(tables.whitened.fraction)
    difference = np.expand_dims(mean.raw, tuple(range(1, degree + 1)))
    for port, user in enumerate(users):
        sent = codewords[:, resource, port, : codebook.sizes[user], None]
        if observation.gains is None:
            arrived = sent * scale
        else:
            arrived = complex_product(sent, (observation.gains[:, :, resource, port] * scale).to(tables.scaled_gain))
        difference = difference - np.stack([along(part, port, degree) for part in arrived.to(tables.whitened).raw])

    return squared_distance(tables.squares, metric, difference)


def squared_distance(squares: Fixed, metric: Format, difference: Ints) -> Ints:
    """Of raw differences (2, ...)."""
    magnitude = np.where(difference < 0, ~difference, difference) >> 1
    costs: Ints = metric.saturate(np.append(squares.raw, metric.high).take(magnitude, mode="clip").sum(axis=0))
    return costs


def all_distances(design: Design, metric: Format, observation: FixedObservation) -> list[Ints]:
    return [resource_distances(design, metric, observation, at) for at in range(design.link.codebook.resources)]
