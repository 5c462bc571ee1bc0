"""What the models' equalizers give, as tiles for a detector."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Complexes, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.graph import Graph
from scma_golden.link.design import Design
from scma_golden.link.gram import GramObservation
from scma_golden.link.link import Link, placed
from scma_golden.link.observation import Observation
from scma_golden.ports import FixedGram, FixedObservation
from scma_golden.receive.answer import AnyObservation
from scma_golden.receive.detect.gram_metrics import weighted
from scma_golden.receive.detect.lift import lifted
from scma_golden.tables.gram import port_pairs
from scma_sim.kernels.clusters import AnyClusters, Clusters, GramClusters, without_gains
from scma_sim.kernels.numbers.tiles import as_parts, tiled, tiled_parts, tiled_raw_parts


@lru_cache(maxsize=8)
def gain_columns(graph: Graph) -> Ints:
    """(resource, port, part): its place among a block's gains (user, resource, part). A spare port's is negative."""
    resources = len(graph.users_on)
    columns: Ints = 2 * (graph.port_users * resources + np.arange(resources)[:, None])[..., None] + np.arange(2)
    return columns


def with_gains(link: Link, clusters: Clusters, gains: Complexes | None) -> Clusters:
    if gains is None:
        return clusters
    return clusters._replace(gains=tiled(as_parts(gains), columns=gain_columns(link.codebook.graph)))


def from_fixed_observation(link: Link, observation: FixedObservation) -> Clusters:
    mean, levels, gains = _on_grid(link, observation.mean.raw), observation.log_variance.raw, observation.gains
    clusters = without_gains(tiled_raw_parts(mean, np.int32), tiled(_on_grid(link, levels), np.int32))
    return clusters if gains is None else clusters._replace(gains=tiled_raw_parts(gains.raw, np.int32))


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
