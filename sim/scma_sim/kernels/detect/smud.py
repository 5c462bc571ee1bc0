"""`smud`: the nearest point of each resource, and a user's most reliable resource wins."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.receive.builtin import Smud
from scma_sim.kernels.attachment import DETECTOR_KERNELS, DetectorKernel
from scma_sim.kernels.compiler import kernel, with_methods
from scma_sim.kernels.detect.layout import Layout, edge_size, layout_of, user_bits
from scma_sim.kernels.detect.metrics import Metrics, distance_metrics, float_metrics
from scma_sim.kernels.detect.minima import correction_steps, soft_lesser
from scma_sim.kernels.numbers.floating import exp
from scma_sim.kernels.numbers.lanes import Lanes, Rows, as_rows, convert, greater, lesser, where
from scma_sim.kernels.numbers.tiles import Tiles, new_rows

NO_GUESS = 1 << 30
"""A unreliability beyond any other."""


@with_methods
class Unreliability(NamedTuple):
    costs: NDArray[Any]
    """Empty, and of the type of a cost."""

    def of(self, rows: Rows, first: int, count: int, least: Lanes) -> Lanes:
        """1 / the nearest point's posterior, which ranks as its logarithm does."""
        total = convert(0, rows)
        for point in range(first, first + count):
            total += exp(least - rows[point])
        return total


@with_methods
class FixedUnreliability(NamedTuple):
    costs: NDArray[Any]
    steps: Ints

    def of(self, rows: Rows, first: int, count: int, least: Lanes) -> Lanes:
        """The tournament overwrites the metrics, with pairs of a winner and the soft minimum of the rest."""
        for at in range(first, first + count, 2):
            rows[at], rows[at + 1] = lesser(rows[at], rows[at + 1]), greater(rows[at], rows[at + 1])
        while count > 2:
            count //= 2
            for pair in range(0, count, 2):
                at = first + 2 * pair
                rest = soft_lesser(self.steps, rows[at + 1], rows[at + 3])
                rest = soft_lesser(self.steps, rest, greater(rows[at], rows[at + 2]))
                rows[first + pair], rows[first + pair + 1] = lesser(rows[at], rows[at + 2]), rest
        return least - rows[first + 1]


class LookUp(NamedTuple):
    layout: Layout
    metrics: Metrics
    unreliability: Unreliability | FixedUnreliability


def look_up_of(design: Design, is_fixed: bool) -> LookUp:
    layout, metric = layout_of(design.link), design.word_lengths.metric
    if is_fixed:
        return LookUp(
            layout,
            distance_metrics(design, metric),
            FixedUnreliability(np.empty(0, np.int32), correction_steps(metric)),
        )
    return LookUp(layout, float_metrics(design), Unreliability(np.empty(0)))


@kernel
def detect(look_up: LookUp, clusters: Any, symbols: Tiles) -> None:
    layout, metrics, unreliability = look_up
    scratch, rows = metrics.new_scratch(layout), new_rows(layout.first_point[-1], unreliability.costs)
    least_unreliability, decided = new_rows(layout.users, unreliability.costs), as_rows(symbols)
    for tile in range(len(symbols)):
        for cluster in range(len(layout.positions)):
            metrics.fill(layout, clusters, tile, cluster, scratch, rows)
            for user in range(layout.users):
                least_unreliability[user] = convert(NO_GUESS, rows)
            for resource in range(layout.positions.shape[1]):
                first, end = layout.first_point[resource], layout.first_point[resource + 1]
                least, nearest = rows[first], convert(0, symbols)
                for point in range(first + 1, end):
                    least, nearest = lesser(rows[point], least), where(rows[point] < least, point - first, nearest)
                found = unreliability.of(rows, first, end - first, least)
                for edge in range(layout.first_edge[resource + 1] - 1, layout.first_edge[resource] - 1, -1):
                    user, guess = layout.edge_user[edge], nearest & (edge_size(layout, edge) - 1)
                    decided[tile, cluster, user] = where(
                        found < least_unreliability[user], guess, decided[tile, cluster, user]
                    )
                    least_unreliability[user], nearest = (
                        lesser(found, least_unreliability[user]),
                        nearest >> user_bits(layout, user),
                    )


@DETECTOR_KERNELS.to(Smud)
def smud_kernel(design: Design, is_fixed: bool) -> DetectorKernel:
    look_up = look_up_of(design, is_fixed)
    return lambda clusters, messages, symbols: detect(look_up, clusters, symbols)
