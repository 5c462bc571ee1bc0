"""The GFDM uplink, whose channel cannot be divided out: expectation propagation on the vector of a subcarrier's users.

Each subcarrier has a mean for every subsymbol, (block, k, m, port), and one covariance, (block, k, port, port).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.gram import GramObservation, port_values
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.numbers.cyclic import adjoint, solve_cyclic
from scma_golden.receive.detect.schedule import incoming_messages, total_cost
from scma_golden.receive.detect.soft import MpaModel
from scma_golden.receive.equalize.prior import CAVITY_SHARE
from scma_golden.receive.matched import spectra
from scma_golden.tables.gram import port_channels, users_by_subcarrier

NEW_SHARE = 0.7
"""Of a prior, after damping."""
ADDED_VARIANCE, MOST_VARIANCE = 1e-3, 1.0
"""What is added to a posterior's, up to `CAVITY_SHARE`, and the bound on a prior's. Both scale with `port_powers`."""
LEAST_VECTOR_GROWTH = 1.1
"""A posterior counts as at least so many times as precise as its cavity, or at a high SNR the passes diverge."""
LEAST_NOISE = 1e-8
"""As a share of the channel's power. With less, rounding would swamp the priors."""

Solver = Callable[[Complexes, Complexes, Complexes], tuple[Complexes, Complexes]]


class VectorGaussians(NamedTuple):
    mean: Complexes
    covariance: Complexes


class Cavity(NamedTuple):
    matched: Complexes
    gram: Complexes

    def observed(self, link: Link) -> GramObservation:
        subsymbol, subcarrier = np.divmod(link.positions, link.subcarriers)
        return GramObservation(
            np.concatenate(self.matched[:, subcarrier, subsymbol]), np.concatenate(self.gram[:, subcarrier])
        )


@dataclass(frozen=True)
class NormalEquations:
    """For each r, those of P[k, r], the DFTs over the subsymbols. Arrays are (k, block, r, port[, port])."""

    diagonal: Complexes
    couplings: Complexes
    matched: Complexes

    @classmethod
    def of(cls, link: Link, received: Received) -> "NormalEquations":
        """Bin kM+r holds a[r]·H·P[k, r] + b[r]·H′·P[k+1, r]."""

        def whitened(values: Complexes) -> Complexes:
            """From (block, antenna, N, column) to (k, block, r, antenna, column)."""
            shape = *values.shape[:2], link.subcarriers, link.subsymbols, -1
            scaled = values / np.sqrt(usable_noise(received))[:, None, None, None]
            return scaled.reshape(shape).transpose(2, 0, 3, 1, 4)

        own, following = (
            whitened(port_channels(link, received.channel, ahead)) * weights[:, None, None]
            for ahead, weights in enumerate(link.gfdm.weights)
        )
        bins = whitened(spectra(link, received)[..., None])
        return cls(
            diagonal=adjoint(own) @ own + np.roll(adjoint(following) @ following, 1, axis=0),
            couplings=adjoint(own) @ following,
            matched=(adjoint(own) @ bins + np.roll(adjoint(following) @ bins, 1, axis=0))[..., 0],
        )


def usable_noise(received: Received) -> Floats:
    """(block,)"""
    parts = np.ascontiguousarray(received.channel, np.complex128).reshape(len(received), -1).view(np.float64)
    noise: Floats = np.maximum(received.n0, LEAST_NOISE * np.einsum("bn,bn->b", parts, parts) * 2 / parts.shape[1])
    return noise


def port_powers(link: Link) -> Floats:
    """(k, port): the power that its resource would have if every port had this one's. A spare port gets 1."""
    book, users = link.codebook, users_by_subcarrier(link)
    return np.where(users >= 0, book.powers[users, link.senders.resource_on[:, None]] * book.graph.max_degree, 1)


def cavity_of(equations: NormalEquations, prior: VectorGaussians, solve: Solver = solve_cyclic) -> Cavity:
    precision = np.linalg.inv(prior.covariance)
    shift = prior.mean @ precision.swapaxes(-1, -2)
    means, covariances = solve(
        equations.diagonal + precision.swapaxes(0, 1)[:, :, None],
        equations.couplings,
        equations.matched + np.fft.fft(shift, axis=2, norm="ortho").swapaxes(0, 1),
    )
    surer = np.linalg.inv(covariances.mean(axis=2)).swapaxes(0, 1)
    mean = np.fft.ifft(means, axis=2, norm="ortho").swapaxes(0, 1)
    return Cavity(mean @ surer.swapaxes(-1, -2) - shift, surer - precision)


def vector_moments(codebook: Codebook, costs: list[Floats]) -> VectorGaussians:
    """Each resource's mean (cluster, resource, port) and covariance, under the softmax of its points' costs."""
    shape = costs[0].shape[-1], codebook.resources, codebook.graph.max_degree
    mean, second = np.zeros(shape, np.complex128), np.zeros((*shape, shape[-1]), np.complex128)
    for resource, cost in enumerate(costs):
        points = np.array([values.ravel() for values in np.broadcast_arrays(*port_values(codebook, resource))])
        degree, cost = len(points), cost.reshape(points.shape[1], -1)
        chances = np.exp(np.maximum(cost.min(axis=0) - cost, -100))
        chances /= chances.sum(axis=0)
        mean[:, resource, :degree] = (points @ chances).T
        second[:, resource, :degree, :degree] = np.moveaxis((points[:, None] * points.conj()) @ chances, -1, 0)
    return VectorGaussians(mean, second - mean[..., None] * mean[..., None, :].conj())


def _by_subcarrier(link: Link, moments: VectorGaussians) -> VectorGaussians:
    """An empty place has a mean of 0. The covariance is the mean of those in use."""
    subsymbol, subcarrier = np.divmod(link.positions, link.subcarriers)

    def on_grid(values: Complexes) -> Complexes:
        by_block = values.reshape(-1, link.clusters, *values.shape[1:])
        grid = np.zeros((len(by_block), link.subcarriers, link.subsymbols, *values.shape[2:]), np.complex128)
        grid[:, subcarrier, subsymbol] = by_block
        return grid

    used = link.subsymbols - link.empty_subsymbols
    return VectorGaussians(on_grid(moments.mean), on_grid(moments.covariance).sum(axis=2) / used)


def next_prior(link: Link, prior: VectorGaussians, cavity: Cavity, moments: VectorGaussians) -> VectorGaussians:
    """The moments divided by the cavity, with no direction's variance above the bound, and then damped."""
    powers = port_powers(link)
    scales = np.sqrt(powers[..., None] * powers[..., None, :])
    least = np.linalg.inv(np.eye(powers.shape[1]) / (ADDED_VARIANCE * scales) + cavity.gram / CAVITY_SHARE)
    excess, directions = np.linalg.eigh(
        (np.linalg.inv(moments.covariance + least) - LEAST_VECTOR_GROWTH * cavity.gram) * scales
    )
    bounded = directions * np.maximum(excess, 1 / MOST_VARIANCE)[..., None, :] @ adjoint(directions) / scales
    covariance = np.linalg.inv(bounded + (LEAST_VECTOR_GROWTH - 1) * cavity.gram)
    pull = moments.mean @ cavity.gram.swapaxes(-1, -2) - cavity.matched
    mean = (moments.mean + pull @ covariance.swapaxes(-1, -2)) * link.grid.is_used[..., None]
    return VectorGaussians(*(old + NEW_SHARE * (new - old) for old, new in zip(prior, (mean, covariance), strict=True)))


def propagate_vectors(
    link: Link, received: Received, updates: int, iteration: MpaModel, solve: Solver = solve_cyclic
) -> GramObservation:
    """With no update it is the linear MMSE equalizer."""
    codebook, equations, powers = link.codebook, NormalEquations.of(link, received), port_powers(link)
    mean = np.zeros((len(received), link.subcarriers, link.subsymbols, powers.shape[1]), np.complex128)
    covariance = powers[..., None] * np.eye(powers.shape[1], dtype=np.complex128) / codebook.graph.max_degree
    prior, messages = VectorGaussians(mean, np.tile(covariance, (len(received), 1, 1, 1))), None
    cavity = cavity_of(equations, prior, solve)
    for _ in range(updates):
        metrics = cavity.observed(link).metrics(codebook)
        messages = iteration.iterate(codebook, metrics, messages)
        incoming = [incoming_messages(codebook, messages, resource) for resource in range(codebook.resources)]
        moments = vector_moments(codebook, list(map(total_cost, metrics, incoming)))
        prior = next_prior(link, prior, cavity, _by_subcarrier(link, moments))
        cavity = cavity_of(equations, prior, solve)
    return replace(cavity.observed(link), messages=messages)
