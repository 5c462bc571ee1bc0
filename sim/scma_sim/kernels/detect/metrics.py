"""The cost of every superposed point, in floating point and in the two fixed-point forms.

Each form has `fill`, which writes one cluster's metrics at the start of the working rows, and `new_scratch`, which
gives the rows that it needs for itself.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Floats, Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed, dot
from scma_golden.numbers.format import Format
from scma_golden.tables.detector import metric_tables, port_codewords, superposed
from scma_golden.tables.distances import SCALE_WIDTH, distance_tables
from scma_sim.kernels.clusters import Clusters
from scma_sim.kernels.compiler import helper, with_methods
from scma_sim.kernels.detect.gram_metrics import GramMetrics, fixed_gram_metrics, float_gram_metrics
from scma_sim.kernels.detect.layout import Layout, degree_of, edge_size, size_of
from scma_sim.kernels.numbers.fixed import EXACT_BITS, Narrowing, clip, narrowing, to
from scma_sim.kernels.numbers.lanes import Lanes, Rows, as_rows, convert, greater, lane_bits, lesser, take
from scma_sim.kernels.numbers.tiles import integer_type, new_rows

U = np.uint64


@helper
def branch(rows: Rows, first: int, count: int, terms: Rows, first_term: int, size: int) -> None:
    """Turn `count` rows into `count` x `size`: each of them plus each of the terms."""
    for row in range(count - 1, -1, -1):
        stem = rows[U(first + row)]
        for symbol in range(size):
            rows[U(first + row * size + symbol)] = stem + terms[U(first_term + symbol)]


@helper
def _through_gain(codewords: NDArray[Any], resource: int, port: int, symbol: int, gain: Lanes) -> tuple[Lanes, Lanes]:
    real, imag = codewords[0, resource, port, symbol], codewords[1, resource, port, symbol]
    return gain[0] * real - gain[1] * imag, gain[1] * real + gain[0] * imag


@with_methods
class FloatMetrics(NamedTuple):
    codewords: Floats
    """(part, resource, port, symbol)"""
    stems: int
    """The most points that all but the last user of a resource make."""

    def new_scratch(self, layout: Layout) -> Rows:
        return new_rows(2 * (size_of(layout) + self.stems), self.codewords)

    def fill(self, layout: Layout, clusters: Clusters, tile: int, cluster: int, scratch: Rows, rows: Rows) -> None:
        size, mean, gains = size_of(layout), as_rows(clusters.mean), as_rows(clusters.gains)
        real, imag = 2 * size, 2 * size + self.stems
        for resource in range(layout.positions.shape[1]):
            place, count = layout.positions[cluster, resource], 1
            degree = degree_of(layout, resource)
            scratch[real], scratch[imag] = convert(mean[tile, place, 0], rows), convert(mean[tile, place, 1], rows)
            for port in range(degree):
                size = edge_size(layout, layout.first_edge[resource] + port)
                gain = convert(1, rows), convert(0, rows)
                if len(gains):
                    gain = convert(gains[tile, resource, port, 0], rows), convert(gains[tile, resource, port, 1], rows)
                for symbol in range(size):
                    arrived = _through_gain(self.codewords, resource, port, symbol, gain)
                    scratch[symbol], scratch[size + symbol] = 0 - arrived[0], 0 - arrived[1]
                if port < degree - 1:
                    branch(scratch, real, count, scratch, 0, size)
                    branch(scratch, imag, count, scratch, size, size)
                    count *= size
            size = edge_size(layout, layout.first_edge[resource + 1] - 1)
            precision, first = 1 / convert(as_rows(clusters.variance)[tile, place], rows), layout.first_point[resource]
            for stem in range(count):
                for symbol in range(size):
                    x, y = scratch[U(real + stem)] + scratch[symbol], scratch[U(imag + stem)] + scratch[size + symbol]
                    rows[U(first + stem * size + symbol)] = (x * x + y * y) * precision


def float_metrics(design: Design) -> FloatMetrics | GramMetrics:
    if design.link.has_channel_matrix:
        return float_gram_metrics(design)
    book, codewords = design.link.codebook, port_codewords(design)
    return FloatMetrics(np.stack([codewords.real, codewords.imag]), book.most_points // min(book.sizes))


@with_methods
class ExpandedMetrics(NamedTuple):
    """`scma_golden.receive.detect.metrics.resource_metric`"""

    codewords: NDArray[Any]
    """Times −2. Its type, and that of `precisions` and `powers`, is the quickest that holds their products."""
    precisions: NDArray[Any]
    powers: NDArray[Any]
    """(point,): |s|²."""
    sums: NDArray[Any]
    """Empty, and of the type in which terms are summed."""
    least_level: int
    weighted: Narrowing
    own_term: Narrowing
    match_term: Narrowing
    energy_term: Narrowing
    metric: Narrowing

    def new_scratch(self, layout: Layout) -> Rows:
        """A port's terms and the stems. Then each point's energy, and each resource's level and precision for them."""
        scratch = new_rows(size_of(layout) + 2 * (len(self.powers) + layout.positions.shape[1]), self.sums)
        for row in range(len(scratch)):
            scratch[row] = convert(self.least_level - 1, scratch)
        return scratch

    def fill(self, layout: Layout, clusters: Clusters, tile: int, cluster: int, scratch: Rows, rows: Rows) -> None:
        size, mean, how = size_of(layout), as_rows(clusters.mean), self.metric
        energies = size + len(self.powers)
        for resource in range(layout.positions.shape[1]):
            place, count, kept = layout.positions[cluster, resource], 1, energies + len(self.powers) + 2 * resource
            real = convert(convert(mean[tile, place, 0], np.int32), self.codewords)
            imag = convert(convert(mean[tile, place, 1], np.int32), self.codewords)
            level = convert(as_rows(clusters.variance)[tile, place], scratch)
            if lane_bits(level != scratch[kept]):
                scratch[kept], scratch[kept + 1] = (
                    level,
                    convert(take(self.precisions, level - self.least_level), level),
                )
                wide_precision = convert(scratch[kept + 1], self.powers)
                for point in range(layout.first_point[resource], layout.first_point[resource + 1]):
                    energy = convert(to(wide_precision * self.powers[U(point)], self.energy_term), scratch)
                    scratch[U(energies + point)] = (energy << how.up) + how.half
            precision = convert(scratch[kept + 1], self.precisions)
            x, y = to(real * precision, self.weighted), to(imag * precision, self.weighted)
            scratch[size] = convert(to(x * real + y * imag, self.own_term), scratch) << how.up
            degree = degree_of(layout, resource)
            for port in range(degree):
                for symbol in range(size):
                    match = x * self.codewords[0, resource, port, symbol]
                    match += y * self.codewords[1, resource, port, symbol]
                    scratch[symbol] = convert(to(match, self.match_term), scratch) << how.up
                if port < degree - 1:
                    branch(scratch, size, count, scratch, 0, size)
                    count *= size
            first = layout.first_point[U(resource)]
            if how.down:
                _sum_terms(scratch, size, count, energies + first, how.down, how.high, rows[first:])
            else:  # as is usual, and then the loop is compiled with no shift
                _sum_terms(scratch, size, count, energies + first, 0, how.high, rows[first:])


@helper
def _sum_terms(scratch: Rows, size: int, stems: int, energies: int, down: int, high: int, metrics: Rows) -> None:
    """With the rest of a narrowing. Constant bounds let the lanes be packed and saturated by one instruction."""
    for stem in range(stems):
        start = scratch[U(size + stem)]
        for symbol in range(size):
            total = start + scratch[symbol] + scratch[U(energies + stem * size + symbol)]
            metrics[U(stem * size + symbol)] = clip(convert(clip(total >> down, -0x8000, 0x7FFF), metrics), 0, high)


def expanded_metrics(design: Design) -> ExpandedMetrics:
    formats, tables, graph = design.word_lengths, metric_tables(design), design.link.codebook.graph
    points = [superposed(tables.codewords[:, at, : len(users)]) for at, users in enumerate(graph.users_on)]
    powers = Fixed(np.concatenate([dot(each, each).raw for each in points]), 2 * formats.point.fraction)
    metric = narrowing(formats.term.fraction, formats.metric)
    sum_type = np.promote_types(integer_type((graph.max_degree + 3) << (formats.term.width + metric.up)), np.int32)
    to_weighted, to_term = formats.mean.fraction + formats.precision.fraction, formats.weighted.fraction
    product_bits = max(
        formats.mean.width + formats.precision.width + narrowing(to_weighted, formats.weighted).up,
        *(
            formats.weighted.width + other.width + 1 + narrowing(to_term + other.fraction, formats.term).up
            for other in (formats.mean, formats.point)
        ),
    )
    product_type = np.int32 if product_bits <= 31 else np.float64
    is_exact = formats.precision.width + int(powers.raw.max()).bit_length() <= EXACT_BITS
    return ExpandedMetrics(
        codewords=(-2 * tables.codewords.raw).astype(product_type),
        precisions=tables.precisions.raw.astype(product_type),
        powers=powers.raw.astype(np.float64 if is_exact else np.int64),
        sums=np.empty(0, sum_type),
        least_level=formats.log_variance.low,
        weighted=narrowing(formats.mean.fraction + formats.precision.fraction, formats.weighted),
        own_term=narrowing(formats.weighted.fraction + formats.mean.fraction, formats.term),
        match_term=narrowing(formats.weighted.fraction + formats.point.fraction, formats.term),
        energy_term=narrowing(powers.fraction + formats.precision.fraction, formats.term),
        metric=metric,
    )


@with_methods
class DistanceMetrics(NamedTuple):
    """`scma_golden.receive.detect.distances.resource_distances`"""

    codewords: Ints
    scales: NDArray[Any]
    """Of the narrowest type that holds the products."""
    least_level: int
    whitened_mean: Narrowing
    scaled_gain: Narrowing
    whitened: Narrowing
    farthest: int
    square: Narrowing
    most_points: int
    sums: NDArray[Any]

    def new_scratch(self, layout: Layout) -> Rows:
        return new_rows(2 * (size_of(layout) + self.most_points), self.sums)

    def fill(self, layout: Layout, clusters: Clusters, tile: int, cluster: int, scratch: Rows, rows: Rows) -> None:
        size, resources = size_of(layout), layout.positions.shape[1]
        mean, levels, gains = as_rows(clusters.mean), as_rows(clusters.variance), as_rows(clusters.gains)
        real, imag = 2 * size, 2 * size + self.most_points
        for resource in range(resources):
            place, count, how = layout.positions[cluster, resource], 1, self.whitened_mean
            scale = take(self.scales, levels[tile, place] - self.least_level)
            scratch[real] = convert((convert(mean[tile, place, 0], scale) * scale << how.up) >> how.down, scratch)
            scratch[imag] = convert((convert(mean[tile, place, 1], scale) * scale << how.up) >> how.down, scratch)
            for port in range(degree_of(layout, resource)):
                size, gain = edge_size(layout, layout.first_edge[resource] + port), (scale, convert(0, scale))
                if len(gains):
                    x, y = gains[tile, resource, port, 0], gains[tile, resource, port, 1]
                    gain = (
                        to(convert(x, scale) * scale, self.scaled_gain),
                        to(convert(y, scale) * scale, self.scaled_gain),
                    )
                for symbol in range(size):
                    x, y = _through_gain(self.codewords, resource, port, symbol, gain)
                    scratch[symbol] = convert(0 - to(x, self.whitened), scratch)
                    scratch[size + symbol] = convert(0 - to(y, self.whitened), scratch)
                if port < degree_of(layout, resource) - 1:
                    branch(scratch, real, count, scratch, 0, size)
                    branch(scratch, imag, count, scratch, size, size)
                    count *= size
            size, first = edge_size(layout, layout.first_edge[resource + 1] - 1), layout.first_point[resource]
            for stem in range(count):
                for symbol in range(size):
                    cost = _square(self, scratch[U(real + stem)] + scratch[symbol])
                    cost += _square(self, scratch[U(imag + stem)] + scratch[size + symbol])
                    rows[U(first + stem * size + symbol)] = convert(lesser(cost, self.square.high), rows)


@helper
def _square(metrics: DistanceMetrics, difference: Lanes) -> Lanes:
    """The model's table of squares, worked out."""
    middle = lesser(greater(difference, -1 - difference), 2 * metrics.farthest) | 1
    return (middle * middle + metrics.square.half) >> metrics.square.down


def distance_metrics(design: Design, metric: Format) -> DistanceMetrics:
    formats, tables, book = design.word_lengths, distance_tables(design, metric), design.link.codebook
    scale, whitened = tables.scales.fraction, tables.whitened
    gain = tables.scaled_gain.fraction if design.link.has_gains else scale
    greatest_sum = (book.graph.max_degree + 2) << whitened.width
    to_mean, to_point = (
        narrowing(fraction, whitened) for fraction in (formats.mean.fraction + scale, formats.point.fraction + gain)
    )
    to_gain = narrowing(formats.path_gain.fraction + scale, tables.scaled_gain)
    factors = (formats.mean, to_mean), (formats.path_gain, to_gain), (formats.point, to_point)
    # Each is a signed value times a scale, or a sum of two such values times signed gains.
    greatest_product = max((-format.low << SCALE_WIDTH + how.up) + how.half for format, how in factors)
    return DistanceMetrics(
        codewords=tables.codewords.raw,
        scales=tables.scales.raw.astype(np.promote_types(integer_type(greatest_product), np.int32)),
        least_level=formats.log_variance.low,
        whitened_mean=to_mean,
        scaled_gain=to_gain,
        whitened=to_point,
        farthest=len(tables.squares.raw),
        square=narrowing(2 * whitened.fraction, metric),
        most_points=book.most_points,
        sums=np.empty(0, np.promote_types(integer_type(greatest_sum), np.int32)),
    )


Metrics = FloatMetrics | ExpandedMetrics | DistanceMetrics | GramMetrics


def message_metrics(design: Design, is_fixed: bool) -> Metrics:
    """The form that message passing and the equalizers use."""
    if not is_fixed:
        return float_metrics(design)
    if design.link.has_channel_matrix:
        return fixed_gram_metrics(design)
    return expanded_metrics(design) if design.expands_metrics else distance_metrics(design, design.word_lengths.metric)
