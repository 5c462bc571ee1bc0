"""The constants of the fixed-point detector."""

from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.describe.design import Design
from scma_golden.describe.receiver import Detector
from scma_golden.numbers.fixed import Fixed, dot
from scma_golden.numbers.format import Format


def message_scale(detector: Detector) -> Fixed:
    """In sixteenths, so that it costs a few adders."""
    return Fixed.quantize(detector.scale, Format(False, 1, 4))


def port_codewords(design: Design) -> Complexes:
    """(resource, port, symbol): what each user of a resource sends on it. Ports beyond its degree send 0."""
    codebook = design.link.codebook
    codewords = np.zeros((codebook.resources, codebook.graph.max_degree, codebook.size), dtype=np.complex128)
    for resource, users in enumerate(codebook.graph.users_on):
        codewords[resource, : len(users)] = codebook.scaled[list(users), resource]
    return codewords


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
    codewords = Fixed.quantize(port_codewords(design), formats.point)
    levels = Fixed(np.arange(formats.log_variance.low, formats.log_variance.high + 1), formats.log_variance.fraction)
    precisions = Fixed.quantize(2**-levels.values, formats.precision)
    # From the rounded codewords and precisions, so that the large terms of a metric cancel as they should.
    points = codewords.apply(lambda raw: np.array([[reduce(np.add.outer, ports) for ports in part] for part in raw]))
    degree = design.link.codebook.graph.max_degree
    energies = dot(points, points)[:, None] * precisions.reshape(-1, *[1] * degree)
    return MetricTables(codewords, precisions, energies.to(formats.term))
