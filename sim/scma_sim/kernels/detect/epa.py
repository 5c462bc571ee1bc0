"""`epa`, in floating point."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.link.design import Design
from scma_golden.link.epa import LEAST_GROWTH, epa_options
from scma_golden.link.gram import FloatObservation, GramObservation
from scma_golden.link.link import Link
from scma_golden.receive.builtin import Epa
from scma_golden.receive.detect.epa import LEAST_VARIANCE
from scma_golden.receive.detect.llrs import bit_llrs, symbol_costs
from scma_golden.receive.detect.spa import soft_min
from scma_golden.tables.detector import port_codewords
from scma_sim.kernels.attachment import DETECTOR_KERNELS, DetectorKernel
from scma_sim.kernels.clusters import GramClusters
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.detect.layout import Places, places
from scma_sim.kernels.detect.observation import as_gram_clusters, from_gram
from scma_sim.kernels.numbers.floating import exp
from scma_sim.kernels.numbers.lanes import LANES, Rows, as_rows, convert, greater, lesser, where
from scma_sim.kernels.numbers.matrices import add, copy, invert, multiply, new_matrices
from scma_sim.kernels.numbers.tiles import Tiles, tiled, untiled


class Propagation(NamedTuple):
    positions: Places
    port_users: Ints
    codewords: Floats
    """(resource, port, symbol, 3): the real part, the imaginary part and the energy."""
    iterations: int
    scale: float
    least_variance: float
    least_growth: float


def _propagation(design: Design, link: Link) -> Propagation:
    x, options = port_codewords(design), epa_options(design)
    graph = places(link.grid_positions), link.codebook.graph.port_users
    codewords = np.stack([x.real, x.imag, abs(x) ** 2], axis=-1)
    return Propagation(*graph, codewords, options.iterations, float(options.scale), LEAST_VARIANCE, LEAST_GROWTH)


@DETECTOR_KERNELS.to(Epa)
def epa_kernel(design: Design, is_fixed: bool) -> DetectorKernel | None:
    if is_fixed:
        return None
    book, tables = design.link.codebook, _propagation(design, design.link)
    no_priors = np.empty((0, book.users, book.size, LANES))
    return lambda clusters, messages, symbols: _detect(tables, as_gram_clusters(book, clusters), no_priors, symbols)


@lru_cache(maxsize=8)
def _flat_propagation(design: Design) -> tuple[Link, Propagation]:
    link = design.link.as_detected(design.link.codebook)
    return link, _propagation(design, link)


def llrs(design: Design, observation: FloatObservation) -> Floats:
    """`Epa.llrs`, for an observation with priors."""
    assert observation.priors is not None
    (link, tables), book = _flat_propagation(design), design.link.codebook
    priors = observation.priors * book.used_bits
    costs = tiled(np.moveaxis(symbol_costs(priors), -1, 0))
    symbols = np.empty((len(costs), 1, book.users, LANES), np.int32)
    _detect(tables, from_gram(link, GramObservation.of(book, observation)), costs, symbols)
    found: Floats = bit_llrs(np.moveaxis(untiled(costs, len(observation), np.float64), 0, -1), soft_min) - priors
    return found


@helper
def _softmax(costs: Rows, scale: float, chances: Rows) -> None:
    least, total = costs[0], convert(0, costs)
    for symbol in range(1, len(costs)):
        least = lesser(least, costs[symbol])
    for symbol in range(len(costs)):
        chances[symbol] = exp((least - costs[symbol]) * scale)
        total += chances[symbol]
    share = 1.0 / total
    for symbol in range(len(costs)):
        chances[symbol] *= share


@helper
def _divide_moments(tables: Propagation, resource: int, chances: Rows, precision: Rows, shift: Rows) -> None:
    """Each port's cavity becomes its prior."""
    for port, user in enumerate(tables.port_users[resource]):
        real = imag = energy = convert(0, chances)
        for symbol in range(chances.shape[1]):
            chance, codeword = chances[user, symbol], tables.codewords[resource, port, symbol]
            real, imag, energy = real + chance * codeword[0], imag + chance * codeword[1], energy + chance * codeword[2]
        variance = greater(energy - real * real - imag * imag, tables.least_variance)
        surer = greater(1.0 / variance, precision[port] * tables.least_growth)
        precision[port] = surer - precision[port]
        shift[port, 0, 0], shift[port, 0, 1] = surer * real - shift[port, 0, 0], surer * imag - shift[port, 0, 1]


@helper
def _filter(gram: Rows, matched: Rows, precision: Rows, shift: Rows, covariance: Rows, vectors: Rows) -> None:
    """Each port's prior becomes its cavity."""
    copy(covariance, gram, False)
    for port in range(len(precision)):
        covariance[port, port, 0] += precision[port]
    invert(covariance)
    copy(vectors[0], matched, False)
    add(vectors[0], shift, 1.0)
    multiply(vectors[1], covariance, vectors[0])
    for port in range(len(precision)):
        surer = 1.0 / covariance[port, port, 0]
        precision[port] = greater(surer - precision[port], 0.0)
        for part in range(2):
            shift[port, 0, part] = vectors[1, port, 0, part] * surer - shift[port, 0, part]


@helper
def _add_costs(tables: Propagation, resource: int, precision: Rows, shift: Rows, costs: Rows) -> None:
    for port, user in enumerate(tables.port_users[resource]):
        for symbol in range(costs.shape[1]):
            codeword = tables.codewords[resource, port, symbol]
            match = shift[port, 0, 0] * codeword[0] + shift[port, 0, 1] * codeword[1]
            costs[user, symbol] += precision[port] * codeword[2] - match * 2.0


@kernel
def _detect(tables: Propagation, clusters: GramClusters, beliefs: Tiles, symbols: Tiles) -> None:
    """`beliefs` (tile, user, symbol, lane) is empty, or has a flat link's priors, which become its posteriors."""
    (resources, ports), (_, users, size, _) = tables.port_users.shape, beliefs.shape
    own_costs, precisions = np.zeros((users, size, LANES)), np.zeros((resources, ports, LANES))
    own_shifts, chances = np.zeros((resources, ports, 1, 2, LANES)), as_rows(np.zeros_like(own_costs))
    costs, shifts, covariance = as_rows(own_costs), as_rows(own_shifts), new_matrices(1, ports, ports)[0]
    vectors, subsymbols = new_matrices(2, ports, 1), clusters.matched.shape[1] // clusters.gram.shape[1]
    for tile in range(len(symbols)):
        for cluster in range(len(tables.positions)):
            precisions.fill(0)
            own_shifts.fill(0)
            _start_from(beliefs, tile, costs)
            for _ in range(tables.iterations):
                for user in range(users):
                    _softmax(costs[user], tables.scale, chances[user])
                _start_from(beliefs, tile, costs)
                for resource in range(resources):
                    place, precision = np.int64(tables.positions[cluster, resource]), as_rows(precisions)[resource]
                    gram, matched = (
                        as_rows(clusters.gram)[tile, place // subsymbols],
                        as_rows(clusters.matched)[tile, place],
                    )
                    _divide_moments(tables, resource, chances, precision, shifts[resource])
                    _filter(gram, matched, precision, shifts[resource], covariance, vectors)
                    _add_costs(tables, resource, precision, shifts[resource], costs)
            for user in range(users):
                least, best = costs[user, 0], convert(0, symbols)
                for symbol in range(1, size):
                    least, best = lesser(costs[user, symbol], least), where(costs[user, symbol] < least, symbol, best)
                as_rows(symbols)[tile, cluster, user] = best
                for symbol in range(size if len(beliefs) else 0):
                    as_rows(beliefs)[tile, user, symbol] = costs[user, symbol]


@helper
def _start_from(priors: Tiles, tile: int, costs: Rows) -> None:
    for user in range(costs.shape[0]):
        for symbol in range(costs.shape[1]):
            costs[user, symbol] = as_rows(priors)[tile, user, symbol] if len(priors) else convert(0, costs)
