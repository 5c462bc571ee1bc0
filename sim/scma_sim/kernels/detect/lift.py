"""`scma_golden.receive.detect.lift.lifted`"""

from typing import NamedTuple, TypeVar, cast

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.link.parts import Detector
from scma_golden.tables.lift import GAIN_FRACTION, lift_tables
from scma_sim.kernels.clusters import AnyClusters, Clusters
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.detect.layout import Places, layout_of
from scma_sim.kernels.numbers.fixed import clip
from scma_sim.kernels.numbers.lanes import as_rows, convert, greater, lesser
from scma_sim.kernels.numbers.logarithmic import Logarithms, log2, logarithms
from scma_sim.kernels.numbers.tiles import Tiles

FAR = 1 << 20
"""Beyond any level."""

Given = TypeVar("Given", bound=AnyClusters)


class Lift(NamedTuple):
    positions: Places
    first_edge: Ints
    """(user + 1,)"""
    edges: Ints
    """(edge, 3): the resource, the port and the lone level."""
    joint_levels: Ints
    drop_from: int
    most_drop: int
    dropped_bits: int
    low: int
    high: int
    fraction: int
    logs: Logarithms
    gain_fraction: int


def lift_of(design: Design, detector: Detector) -> Lift | None:
    """With a channel matrix it is left to the model."""
    if design.link.has_channel_matrix:
        return None
    tables, format = lift_tables(design, detector), design.word_lengths.log_variance
    edges = [edge for user in tables.users for edge in user.edges]
    return Lift(
        positions=layout_of(design.link).positions,
        first_edge=np.cumsum([0, *(len(user.edges) for user in tables.users)]),
        edges=np.array([(at.resource, at.port, -FAR if at.lone_level is None else at.lone_level) for at in edges]),
        joint_levels=np.array([user.joint_level for user in tables.users]),
        drop_from=tables.drop_from,
        most_drop=tables.most_drop,
        dropped_bits=tables.dropped_bits,
        low=format.low,
        high=format.high,
        fraction=format.fraction,
        logs=logarithms(GAIN_FRACTION),
        gain_fraction=design.word_lengths.path_gain.fraction,
    )


def lifted(lift: Lift | None, clusters: Given) -> Given:
    """Floating point has no lift."""
    if lift is None or not isinstance(clusters, Clusters):
        return clusters
    levels = np.empty_like(clusters.variance)
    _lift(lift, clusters, levels)
    return cast(Given, clusters._replace(variance=levels))


@kernel
def _lift(lift: Lift, clusters: Clusters, results: Tiles) -> None:
    levels, gains, edges = as_rows(clusters.variance), as_rows(clusters.gains), lift.edges
    for tile in range(len(levels)):
        for cluster in range(len(lift.positions)):
            margin = convert(FAR, results)
            for user in range(len(lift.joint_levels)):
                noisiest = alone = convert(-FAR, results)
                for edge in range(lift.first_edge[user], lift.first_edge[user + 1]):
                    resource, port = edges[edge, 0], edges[edge, 1]
                    port_level = levels[tile, lift.positions[cluster, resource]]
                    if len(gains):
                        x, y = gains[tile, resource, port, 0], gains[tile, resource, port, 1]
                        log_gain = log2(lift.logs, greater(x, 0 - x) + greater(y, 0 - y), lift.gain_fraction)
                        port_level = port_level - ((2 * log_gain << lift.fraction) >> GAIN_FRACTION)
                    noisiest, alone = greater(noisiest, port_level), greater(alone, edges[edge, 2] - port_level)
                margin = lesser(margin, greater(alone, lift.joint_levels[user] - noisiest))
            rise = greater(margin, clip(margin + lift.drop_from, -lift.most_drop, 0))
            rise = rise >> lift.dropped_bits << lift.dropped_bits
            for resource in range(lift.positions.shape[1]):
                place = lift.positions[cluster, resource]
                as_rows(results)[tile, place] = clip(levels[tile, place] + rise, lift.low, lift.high)
