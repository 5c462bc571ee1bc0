"""The constants of the fixed-point detector."""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.graph import Graph
from scma_golden.fec.field import to_bits
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed, dot
from scma_golden.numbers.format import Format

SIXTEENTHS = Format(False, 1, 4)
"""A factor in this format costs a few adders."""


def message_scale(scale: float) -> Fixed:
    return Fixed.quantize(scale, SIXTEENTHS)


@cache
def soft_min_table(fraction: int) -> Fixed:
    """log(1 + exp(−d)), by the raw difference d of two costs. It ends in zeros, and its length is a power of 2."""
    differences = np.arange(16 << fraction) / (1 << fraction)
    table = Fixed.quantize(np.log1p(np.exp(-differences)), Format(False, 1, fraction))
    return table[: 1 << int(np.count_nonzero(table.raw)).bit_length()]


def symbol_bits(size: int) -> Ints:
    """(symbol, bit), the most significant first."""
    return to_bits(np.arange(size)[:, None], size.bit_length() - 1)


def by_port(graph: Graph, values: Complexes) -> Complexes:
    """From (user, resource, ...) to (resource, port, ...). Ports beyond a resource's degree get 0."""
    ported = np.zeros((len(graph.users_on), graph.max_degree, *values.shape[2:]), dtype=np.complex128)
    for resource, users in enumerate(graph.users_on):
        ported[resource, : len(users)] = values[list(users), resource]
    return ported


def port_powers(codebook: Codebook) -> Floats:
    """(resource, port): the mean power of each user of a resource."""
    return by_port(codebook.graph, codebook.powers.astype(complex)).real.copy()


def port_codewords(design: Design) -> Complexes:
    """(resource, port, symbol): what each user of a resource sends on it."""
    return by_port(design.link.codebook.graph, design.link.codebook.scaled)


def rounded_codewords(design: Design) -> Fixed:
    """(2, resource, port, symbol)"""
    return Fixed.quantize(port_codewords(design), design.word_lengths.point)


def superposed(codewords: Fixed) -> Fixed:
    """From one resource's codewords (2, port, symbol) to its points (2, point), the last port changing fastest."""
    return codewords.apply(lambda parts: np.array([reduce(np.add.outer, ports).ravel() for ports in parts]))


def levels(design: Design) -> Floats:
    """Every log-variance, from the least."""
    format = design.word_lengths.log_variance
    return Fixed(np.arange(format.low, format.high + 1), format.fraction).values


@dataclass(frozen=True)
class MetricTables:
    """A level is a raw log-variance, counted from the least one."""

    codewords: Fixed
    """(2, resource, port, symbol)"""
    precisions: Fixed
    """(level,): 1 / variance."""
    energies: Fixed
    """(resource, level, symbol of each port...): precision · |s|²."""


@cache
def metric_tables(design: Design) -> MetricTables:
    formats = design.word_lengths
    codewords = rounded_codewords(design)
    precisions = Fixed.quantize(2 ** -levels(design), formats.precision)
    # From the rounded codewords and precisions, so that the large terms of a metric cancel as they should.
    points = codewords.apply(lambda raw: np.array([[reduce(np.add.outer, ports) for ports in part] for part in raw]))
    degree = design.link.codebook.graph.max_degree
    energies = dot(points, points)[:, None] * precisions.reshape(-1, *[1] * degree)
    return MetricTables(codewords, precisions, energies.to(formats.term))
