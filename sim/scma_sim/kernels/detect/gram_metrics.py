"""The cost of every point from a matched filter and a Gram matrix, as a further form of `metrics.py`."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.detector import port_codewords
from scma_golden.tables.gram import gram_tables, port_pairs
from scma_sim.kernels.clusters import GramClusters
from scma_sim.kernels.compiler import with_methods
from scma_sim.kernels.detect.layout import Layout, edge_size, size_of, user_bits
from scma_sim.kernels.numbers.fixed import Narrowing, narrowing, to
from scma_sim.kernels.numbers.lanes import Lanes, Rows, as_rows, convert, lesser
from scma_sim.kernels.numbers.tiles import new_rows

U = np.uint64


@with_methods
class Exact(NamedTuple):
    unused: int = 0
    """numba takes no empty NamedTuple."""

    def term(self, value: Lanes) -> Lanes:
        return value

    def finish(self, totals: Rows, count: int, rows: Rows, first: int) -> None:
        for point in range(count):
            rows[U(first + point)] = totals[U(point)]


@with_methods
class Rounded(NamedTuple):
    to_term: Narrowing
    to_metric: Narrowing

    def term(self, value: Lanes) -> Lanes:
        return to(value, self.to_term)

    def finish(self, totals: Rows, count: int, rows: Rows, first: int) -> None:
        least = totals[0]
        for point in range(1, count):
            least = lesser(least, totals[U(point)])
        for point in range(count):
            rows[U(first + point)] = convert(to(totals[U(point)] - least, self.to_metric), rows)


@with_methods
class GramMetrics(NamedTuple):
    singles: NDArray[Any]
    """(resource, port, symbol, 3): the factors on the port's z, by its parts, and on its entry of the diagonal."""
    pairs: NDArray[Any]
    """(resource, port, later port, symbol, later symbol, part): those on an entry above the diagonal."""
    arithmetic: Exact | Rounded
    most_points: int

    def new_scratch(self, layout: Layout) -> Rows:
        return new_rows(self.most_points + size_of(layout) * (2 + self.pairs.shape[1] * size_of(layout)), self.singles)

    def fill(self, layout: Layout, clusters: GramClusters, tile: int, cluster: int, scratch: Rows, rows: Rows) -> None:
        """Port by port, each point so far branches into that port's symbols."""
        stride, singles = size_of(layout), self.most_points
        sums, pairs = singles + stride, singles + 2 * stride
        for resource in range(layout.positions.shape[1]):
            place, first, count = np.int64(layout.positions[cluster, resource]), layout.first_edge[resource], 1
            matched = as_rows(clusters.matched)[tile, place]
            gram = as_rows(clusters.gram)[tile, place * clusters.gram.shape[1] // clusters.matched.shape[1]]
            scratch[0] = convert(0, scratch)
            for port in range(layout.first_edge[resource + 1] - first):
                size = edge_size(layout, first + port)
                for symbol in range(size):
                    factors = self.singles[resource, port, symbol]
                    value = matched[port, 0, 0] * factors[0] + matched[port, 0, 1] * factors[1]
                    scratch[U(singles + symbol)] = self.arithmetic.term(value + gram[port, port, 0] * factors[2])
                    for earlier in range(port):
                        for theirs in range(edge_size(layout, first + earlier)):
                            factors = self.pairs[resource, earlier, port, theirs, symbol]
                            value = gram[earlier, port, 0] * factors[0] + gram[earlier, port, 1] * factors[1]
                            scratch[U(pairs + (earlier * stride + theirs) * stride + symbol)] = self.arithmetic.term(
                                value
                            )
                for stem in range(count - 1, -1, -1):
                    for symbol in range(size):
                        scratch[U(sums + symbol)] = scratch[U(stem)] + scratch[U(singles + symbol)]
                    digits = stem
                    for earlier in range(port - 1, -1, -1):
                        bits = user_bits(layout, layout.edge_user[first + earlier])
                        row = pairs + (earlier * stride + (digits & ((1 << bits) - 1))) * stride
                        digits >>= bits
                        for symbol in range(size):
                            scratch[U(sums + symbol)] += scratch[U(row + symbol)]
                    for symbol in range(size):
                        scratch[U(stem * size + symbol)] = scratch[U(sums + symbol)]
                count *= size
            self.arithmetic.finish(scratch, count, rows, layout.first_point[resource])


def float_gram_metrics(design: Design) -> GramMetrics:
    x = port_codewords(design)
    products = 2 * x[:, :, None, :, None] * x[:, None, :, None].conj()
    singles, pairs = np.stack([-2 * x.real, -2 * x.imag, abs(x) ** 2], -1), np.stack([products.real, products.imag], -1)
    return GramMetrics(singles, pairs, Exact(), design.link.codebook.most_points)


def fixed_gram_metrics(design: Design) -> GramMetrics:
    """For clusters that are already divided by n0."""
    book, formats, tables = design.link.codebook, design.word_lengths, gram_tables(design)
    fraction = max(tables.products.fraction, tables.codewords.fraction)

    def raw(table: Fixed) -> NDArray[np.int64]:
        return table.rounded(fraction).raw

    singles = np.stack([*(-2 * raw(tables.codewords)), raw(tables.energies)], axis=-1)
    pairs = np.zeros((book.resources, *[book.graph.max_degree] * 2, book.size, book.size, 2), np.int64)
    pairs[:, *port_pairs(book)] = np.moveaxis(2 * raw(tables.products), 0, -1)
    to_term = narrowing(formats.weighted.fraction + fraction, formats.term)
    return GramMetrics(
        singles, pairs, Rounded(to_term, narrowing(formats.term.fraction, formats.metric)), book.most_points
    )
