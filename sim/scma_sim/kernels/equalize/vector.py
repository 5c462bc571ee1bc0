"""`scma_golden.receive.equalize.vector`"""

from typing import NamedTuple

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.design import Design
from scma_golden.link.gram import port_values
from scma_golden.link.received import Received
from scma_golden.ports import FixedReceived
from scma_golden.receive.builtin import Joint
from scma_golden.receive.equalize.prior import CAVITY_SHARE
from scma_golden.receive.equalize.vector import (
    ADDED_VARIANCE,
    LEAST_VECTOR_GROWTH,
    MOST_VARIANCE,
    NEW_SHARE,
    port_powers,
    usable_noise,
)
from scma_sim.kernels.clusters import GramClusters
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.detect.layout import size_of
from scma_sim.kernels.detect.metrics import branch
from scma_sim.kernels.detect.schedule import Passing, iterate, keep_messages, listen, passing_of, silence
from scma_sim.kernels.equalize.matched import NormalEquations, normal_equations
from scma_sim.kernels.numbers.cyclic import Steps, solve_cyclic
from scma_sim.kernels.numbers.floating import exp
from scma_sim.kernels.numbers.lanes import LANES, Rows, as_rows, convert, greater, lesser
from scma_sim.kernels.numbers.matrices import (
    add,
    add_product,
    copy,
    diagonalize,
    invert,
    multiply,
    new_matrices,
    scale,
    zero,
)
from scma_sim.kernels.numbers.tiles import Tiles, Workspace, new_rows


class VectorGaussians(NamedTuple):
    mean: Tiles
    """(tile, kM+m, port, 1, part, lane)"""
    covariance: Tiles
    """(tile, k, port, port, part, lane)"""


class PriorRule(NamedTuple):
    deviations: Floats
    """(k, port): the roots of `port_powers`."""
    is_used: Ints
    """(k, m)"""
    used_subsymbols: int
    added_variance: float
    cavity_share: float
    most_variance: float
    least_growth: float
    new_share: float


class VectorEqualizer:
    """What it gives lasts until its next call."""

    def __init__(self, design: Design) -> None:
        link = self._link = design.link
        self._updates, self._passing = design.equalizer.updates, passing_of(design, Joint.iteration, is_fixed=False)
        self._products, self._powers = _point_products(link.codebook), port_powers(link)
        in_use = link.grid.is_used.astype(np.int64), link.subsymbols - link.empty_subsymbols
        bounds = ADDED_VARIANCE, CAVITY_SHARE, MOST_VARIANCE, LEAST_VECTOR_GROWTH
        self._rule = PriorRule(np.sqrt(self._powers), *in_use, *bounds, NEW_SHARE)
        self._room = Workspace()
        roots = np.fft.fft(np.eye(link.subsymbols), norm="ortho")
        self._dft = np.stack([roots.real, roots.imag])

    def __call__(self, received: Received | FixedReceived) -> tuple[GramClusters, Tiles | None]:
        assert isinstance(received, Received)
        link, ports, room = self._link, self._powers.shape[1], self._room
        equations = normal_equations(link, received, usable_noise(received), np.array(link.gfdm.weights), room)
        tiles = len(equations.diagonal)

        def arrays(name: str, vector_sets: int = tiles, matrix_sets: int = tiles) -> tuple[Tiles, Tiles]:
            """Sets of a vector for each place, and of a matrix for each subcarrier."""
            vectors = room.zeros(f"{name} vectors", (vector_sets, link.block_length, ports, 1, 2, LANES))
            return vectors, room.zeros(f"{name} matrices", (matrix_sets, link.subcarriers, ports, ports, 2, LANES))

        prior, moments = VectorGaussians(*arrays("prior")), VectorGaussians(*arrays("moments"))
        cavity, scratch = GramClusters(*arrays("cavity")), arrays("scratch", 1, 4)
        messages = room.zeros("messages", (tiles, *silence(self._passing, 0).shape[1:]))
        prior.covariance[..., 0, :] = (self._powers[..., None] * np.eye(ports) / ports)[..., None]
        _cavity(equations, self._dft, prior, cavity, *scratch)
        for _ in range(self._updates):
            _moments(self._passing, self._products, cavity, messages, moments)
            _next_prior(self._rule, cavity, moments, prior)
            _cavity(equations, self._dft, prior, cavity, *scratch)
        return cavity, messages


def _point_products(codebook: Codebook) -> Floats:
    """(point, port, 1 + port, part): each port's value x, and then x times the conjugate of every port's."""
    points = []
    for resource in range(codebook.resources):
        values = np.array([own.ravel() for own in np.broadcast_arrays(*port_values(codebook, resource))]).T
        points.append(np.pad(values, ((0, 0), (0, codebook.graph.max_degree - values.shape[1]))))
    values = np.concatenate(points)
    products = values[..., None] * np.pad(values.conj(), ((0, 0), (1, 0)), constant_values=1)[:, None]
    return np.stack([products.real, products.imag], axis=-1)


@helper
def _transform(out: Rows, values: Rows, dft: Floats, number: int, sign: float) -> None:
    """One output of the DFT of some vectors, or with a sign of −1 of its inverse."""
    for port in range(len(out)):
        real = imag = convert(0, out)
        for step in range(len(values)):
            x, y, cos, sin = (
                values[step, port, 0, 0],
                values[step, port, 0, 1],
                dft[0, step, number],
                dft[1, step, number],
            )
            real, imag = real + x * cos - y * (sin * sign), imag + y * cos + x * (sin * sign)
        out[port, 0, 0], out[port, 0, 1] = real, imag


@kernel
def _cavity(
    equations: NormalEquations,
    dft: Floats,
    prior: VectorGaussians,
    cavity: GramClusters,
    vectors: Tiles,
    matrices: Tiles,
) -> None:
    """It works in four matrices for each subcarrier, and a vector for each bin."""
    tiles, subsymbols, subcarriers, ports = equations.diagonal.shape[:4]
    pivots, precisions, known = as_rows(matrices)[0], as_rows(matrices)[1], as_rows(vectors)[0]
    steps = Steps(as_rows(matrices)[2], as_rows(matrices)[3], new_matrices(3, ports, ports), new_matrices(1, ports, 1))
    mean = new_matrices(1, ports, 1)[0]
    for tile in range(tiles):
        surer, matched = as_rows(cavity.gram)[tile], as_rows(cavity.matched)[tile]
        for k in range(subcarriers):
            copy(precisions[k], as_rows(prior.covariance)[tile, k], False)
            invert(precisions[k])
            zero(surer[k])
            # The prior's shifts wait where the cavity's will be.
            shifts = matched[k * subsymbols : (k + 1) * subsymbols]
            for m in range(subsymbols):
                multiply(shifts[m], precisions[k], as_rows(prior.mean)[tile, k * subsymbols + m])
            for r in range(subsymbols):
                _transform(known[r * subcarriers + k], shifts, dft, r, 1.0)
                add(known[r * subcarriers + k], as_rows(equations.matched)[tile, r, k], 1.0)
        for r in range(subsymbols):
            for k in range(subcarriers):
                copy(pivots[k], precisions[k], False)
                add(pivots[k], as_rows(equations.diagonal)[tile, r, k], 1.0)
            own = known[r * subcarriers : (r + 1) * subcarriers]
            solve_cyclic(pivots, as_rows(equations.couplings)[tile, r], own, steps)
            for k in range(subcarriers):
                add(surer[k], pivots[k], 1 / subsymbols)
        for k in range(subcarriers):
            invert(surer[k])
            for m in range(subsymbols):
                _transform(mean, known[k::subcarriers], dft, m, -1.0)
                scale(matched[k * subsymbols + m], -1.0)
                add_product(matched[k * subsymbols + m], 1.0, surer[k], False, mean, False)
            add(surer[k], precisions[k], -1.0)


@helper
def _chances(passing: Passing, rows: Rows, resource: int, chances: Rows) -> int:
    """The softmax of a resource's metrics and incoming messages. Gives the number of its points."""
    layout, size, count = passing.layout, size_of(passing.layout), 1
    chances[0] = convert(0, rows)
    for edge in range(layout.first_edge[resource], layout.first_edge[resource + 1]):
        branch(chances, 0, count, rows, passing.schedule.incoming + edge * size, size)
        count *= size
    least, total = convert(np.inf, rows), convert(0, rows)
    for point in range(count):
        chances[point] += rows[layout.first_point[resource] + point]
        least = lesser(least, chances[point])
    for point in range(count):
        chances[point] = exp(least - chances[point])
        total += chances[point]
    share = 1.0 / total
    for point in range(count):
        chances[point] *= share
    return count


@kernel
def _moments(
    passing: Passing, products: Floats, cavity: GramClusters, messages: Tiles, moments: VectorGaussians
) -> None:
    """One iteration of the detector. Each subcarrier's covariance is the sum over its subsymbols."""
    layout, metrics, _, schedule = passing
    scratch, rows = metrics.new_scratch(layout), new_rows(schedule.rows, schedule.costs)
    chances, ports = new_rows(len(products), schedule.costs), products.shape[1]
    subsymbols = moments.mean.shape[1] // moments.covariance.shape[1]
    moments.covariance[:] = 0
    for tile in range(len(messages)):
        for turn, cluster in enumerate(layout.walk):
            metrics.fill(layout, cavity, tile, cluster, scratch, rows)
            iterate(passing, messages, tile, turn, rows)
            keep_messages(schedule, rows, messages, tile, turn)
            listen(layout, schedule, rows, 0, len(layout.edge_user))
            for resource in range(layout.positions.shape[1]):
                count, place = _chances(passing, rows, resource, chances), np.int64(layout.positions[cluster, resource])
                mean, covariance = (
                    as_rows(moments.mean)[tile, place],
                    as_rows(moments.covariance)[tile, place // subsymbols],
                )
                own = products[layout.first_point[resource] :]
                for row in range(ports):
                    for column in range(ports + 1):
                        real = imag = convert(0, rows)
                        for point in range(count):
                            real += chances[point] * own[point, row, column, 0]
                            imag += chances[point] * own[point, row, column, 1]
                        if column:
                            covariance[row, column - 1, 0] += real
                            covariance[row, column - 1, 1] += imag
                        else:
                            mean[row, 0, 0], mean[row, 0, 1] = real, imag
                add_product(covariance, -1.0, mean, False, mean, True)


@helper
def _scale_ports(matrix: Rows, deviations: Floats, power: int) -> None:
    for row in range(len(matrix)):
        for column in range(len(matrix)):
            for part in range(2):
                matrix[row, column, part] *= (deviations[row] * deviations[column]) ** power


@helper
def _raise_eigenvalues(matrix: Rows, least: float, vectors: Rows, scaled: Rows) -> None:
    diagonalize(matrix, vectors)
    for column in range(len(matrix)):
        eigenvalue = greater(matrix[column, column, 0], least)
        for row in range(len(matrix)):
            for part in range(2):
                scaled[row, column, part] = vectors[row, column, part] * eigenvalue
    zero(matrix)
    add_product(matrix, 1.0, scaled, False, vectors, True)


@helper
def _prior_covariance(rule: PriorRule, k: int, gram: Rows, summed: Rows, matrices: Rows) -> None:
    """Into the first of three matrices, from the sum of a subcarrier's posterior covariances."""
    matrix, deviations = matrices[0], rule.deviations[k]
    zero(matrix)
    add(matrix, gram, 1 / rule.cavity_share)
    for port in range(len(matrix)):
        matrix[port, port, 0] += 1 / (rule.added_variance * deviations[port] ** 2)
    invert(matrix)
    add(matrix, summed, 1 / rule.used_subsymbols)
    invert(matrix)
    add(matrix, gram, -rule.least_growth)
    _scale_ports(matrix, deviations, 1)
    _raise_eigenvalues(matrix, 1 / rule.most_variance, matrices[1], matrices[2])
    _scale_ports(matrix, deviations, -1)
    add(matrix, gram, rule.least_growth - 1)
    invert(matrix)


@kernel
def _next_prior(rule: PriorRule, cavity: GramClusters, moments: VectorGaussians, prior: VectorGaussians) -> None:
    (subcarriers, subsymbols), ports = rule.is_used.shape, rule.deviations.shape[1]
    matrices, pull = new_matrices(3, ports, ports), new_matrices(1, ports, 1)[0]
    covariance = matrices[0]
    for tile in range(len(prior.mean)):
        for k in range(subcarriers):
            if not rule.is_used[k, subsymbols - 1]:
                continue
            gram, old = as_rows(cavity.gram)[tile, k], as_rows(prior.covariance)[tile, k]
            _prior_covariance(rule, k, gram, as_rows(moments.covariance)[tile, k], matrices)
            scale(old, 1 - rule.new_share)
            add(old, covariance, rule.new_share)
            for m in range(subsymbols):
                if rule.is_used[k, m]:
                    place = k * subsymbols + m
                    posterior, mean = as_rows(moments.mean)[tile, place], as_rows(prior.mean)[tile, place]
                    multiply(pull, gram, posterior)
                    add(pull, as_rows(cavity.matched)[tile, place], -1.0)
                    scale(mean, 1 - rule.new_share)
                    add(mean, posterior, rule.new_share)
                    add_product(mean, rule.new_share, covariance, False, pull, False)
