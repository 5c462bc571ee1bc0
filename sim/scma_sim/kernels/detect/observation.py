"""What the models' equalizers give, as tiles for a detector."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Complexes, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.design import Design
from scma_golden.link.gram import GramObservation
from scma_golden.link.link import Link, placed
from scma_golden.link.observation import Observation
from scma_golden.ports import FixedClusters, FixedGram, FixedObservation
from scma_golden.receive.answer import AnyObservation
from scma_golden.receive.detect.gram_metrics import weighted
from scma_golden.receive.detect.lift import lifted
from scma_golden.tables.gram import port_pairs
from scma_sim.kernels.clusters import AnyClusters, Clusters, GramClusters, without_gains
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.numbers.lanes import LANES
from scma_sim.kernels.numbers.tiles import Tiles, tiled, tiled_parts, tiled_raw_parts


def with_gains(link: Link, clusters: Clusters, gains: Complexes | None) -> Clusters:
    if gains is None:
        return clusters
    users = link.codebook.graph.port_users
    tiles = np.empty((len(clusters.mean), *users.shape, 2, LANES))
    _deal_gains(np.ascontiguousarray(gains, np.complex128), users, tiles)
    return clusters._replace(gains=tiles)


@kernel
def _deal_gains(gains: Complexes, users: Ints, tiles: Tiles) -> None:
    """From (cluster, user, resource). A spare port has 0, and the last cluster fills the spare lanes."""
    for tile in range(len(tiles)):
        for resource in range(len(users)):
            for port, user in enumerate(users[resource]):
                for lane in range(LANES):
                    gain = gains[min(tile * LANES + lane, len(gains) - 1), user, resource] if user >= 0 else 0j
                    tiles[tile, resource, port, 0, lane], tiles[tile, resource, port, 1, lane] = gain.real, gain.imag


def from_fixed_observation(link: Link, observation: FixedObservation) -> Clusters:
    mean, levels = _on_grid(link, observation.mean.raw), _on_grid(link, observation.log_variance.raw)
    clusters = without_gains(tiled_raw_parts(mean), tiled(levels))
    return clusters if observation.gains is None else clusters._replace(gains=tiled_raw_parts(observation.gains.raw))


def from_observation(link: Link, observation: Observation) -> Clusters:
    mean, variance = _on_grid(link, observation.mean), _on_grid(link, observation.variance)
    return with_gains(link, without_gains(tiled_parts(mean), tiled(variance)), observation.gains)


def from_gram(link: Link, observation: GramObservation) -> GramClusters:
    matrices = observation.matched[..., None], observation.gram
    return GramClusters(*(tiled_parts(_matrices_on_grid(link, each)) for each in matrices))


def _from_fixed_gram(design: Design, observation: FixedGram) -> GramClusters:
    """Only the diagonal and what lies above it are filled in."""
    link, entries = design.link, weighted(design, lifted(design, design.receiver.detector, observation))
    ports = np.arange(link.codebook.graph.max_degree)
    gram = np.zeros((*entries.matched.raw.shape, len(ports)), np.int64)
    gram[0][..., ports, ports], gram[..., *port_pairs(link.codebook)] = entries.powers.raw, entries.couplings.raw
    matrices = (np.moveaxis(each, 0, -1) for each in (entries.matched.raw[..., None], gram))
    return GramClusters(*(tiled(_matrices_on_grid(link, each)) for each in matrices))


def clusters_of(design: Design, observation: AnyObservation) -> AnyClusters:
    if isinstance(observation, FixedGram):
        return _from_fixed_gram(design, observation)
    if isinstance(observation, GramObservation):
        return from_gram(design.link, observation)
    if isinstance(observation, FixedObservation):
        return from_fixed_observation(design.link, observation)
    return from_observation(design.link, observation)


def clusters_in_order(design: Design, observation: FixedClusters, order: Ints) -> AnyClusters:
    """Those of `observation.take(order)` on a flat link, for whole tiles."""
    if isinstance(observation, FixedGram) or observation.gains is None:
        return clusters_of(design, observation.take(order))

    def gathered(raw: Ints) -> Tiles:
        tiles = np.empty((len(order) // LANES, *raw.shape[2:], len(raw), LANES), np.int64)
        _gather(raw, order, tiles)
        return tiles

    mean, levels = gathered(observation.mean.raw[..., None]), gathered(observation.log_variance.raw[None, ..., None])
    return Clusters(mean[:, :, 0], levels[:, :, 0, 0], gathered(observation.gains.raw))


@kernel
def _gather(raw: Ints, order: Ints, tiles: Tiles) -> None:
    """From (part, cluster, resource, port)."""
    parts, _, resources, ports = raw.shape
    for tile in range(len(tiles)):
        for lane in range(LANES):
            cluster = np.uint64(order[tile * LANES + lane])
            for part in range(parts):
                for resource in range(resources):
                    for port in range(ports):
                        tiles[tile, resource, port, part, lane] = raw[part, cluster, resource, port]


def as_gram_clusters(codebook: Codebook, clusters: AnyClusters) -> GramClusters:
    """`GramObservation.of`, on tiles. A place that is not in use has no variance."""
    if isinstance(clusters, GramClusters):
        return clusters
    mean = (clusters.mean[:, :, 0] + 1j * clusters.mean[:, :, 1])[:, :, None, None]
    row: NDArray[Any] = np.ones((1, 1, 1, codebook.graph.max_degree, 1))
    if len(clusters.gains):
        row = (clusters.gains[..., 0, :] + 1j * clusters.gains[..., 1, :])[:, :, None]
    column = row.swapaxes(2, 3).conj() / np.where(clusters.variance == 0, 1, clusters.variance)[:, :, None, None]
    return GramClusters(*(np.stack([each.real, each.imag], axis=-2) for each in (column * mean, column * row)))


def _matrices_on_grid(link: Link, values: NDArray[Any]) -> NDArray[Any]:
    """From (cluster, resource, ...) to (block, kM+m, ...)."""
    return np.moveaxis(_on_grid(link, np.moveaxis(values, (0, 1), (-2, -1))), (-2, -1), (0, 1))


def _on_grid(link: Link, values: NDArray[Any]) -> NDArray[Any]:
    """From (..., cluster, resource) to (..., block, kM+m)."""
    blocks = values.reshape(*values.shape[:-2], -1, link.positions.size)
    return blocks if link.is_flat else placed(blocks, link.grid_positions, link.block_length)
