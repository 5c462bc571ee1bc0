"""`scma_golden.receive.equalize.moments`, with the iteration of the detector that `joint` runs first.

Each kind has `write`, which takes one cluster's metrics and messages from the working rows to its moments.
"""

from typing import NamedTuple

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import dot
from scma_golden.numbers.format import Format
from scma_golden.tables.detector import port_codewords, superposed
from scma_golden.tables.equalizer import PAIR_VARIANCE_SHARE, moment_tables, point_tables
from scma_sim.kernels.clusters import Clusters
from scma_sim.kernels.compiler import helper, kernel, with_methods
from scma_sim.kernels.detect.layout import degree_of, size_of
from scma_sim.kernels.detect.metrics import branch
from scma_sim.kernels.detect.schedule import Passing, iterate, keep_messages, listen, message_sum
from scma_sim.kernels.equalize.ring import Gaussians
from scma_sim.kernels.numbers.fixed import Narrowing, narrowing, to
from scma_sim.kernels.numbers.floating import exp
from scma_sim.kernels.numbers.lanes import Lanes, Rows, as_rows, convert, greater, lesser, take, where
from scma_sim.kernels.numbers.tiles import Tiles, clear, new_rows

U = np.uint64


@helper
def _least(rows: Rows, first: int, end: int) -> Lanes:
    least = rows[first]
    for point in range(first + 1, end):
        least = lesser(least, rows[U(point)])
    return least


@with_methods
class PointMoments(NamedTuple):
    points: Floats
    """(point, 3): the two parts and the power."""

    def write(self, passing: Passing, cluster: int, rows: Rows, mean: Rows, variance: Rows) -> None:
        layout, _, _, schedule = passing
        size, spare = size_of(layout), schedule.rows
        listen(layout, schedule, rows, 0, len(layout.edge_user))
        for resource in range(layout.positions.shape[1]):
            first, count = layout.first_point[resource], 1
            clear(rows, spare, 1)
            for edge in range(layout.first_edge[resource], layout.first_edge[resource + 1]):
                branch(rows, spare, count, rows, schedule.incoming + edge * size, size)
                count *= size
            for point in range(count):
                rows[U(spare + point)] += rows[U(first + point)]
            least = _least(rows, spare, spare + count)
            total = x = y = power = convert(0, rows)
            for point in range(count):
                weight, at = exp(least - rows[U(spare + point)]), U(first + point)
                total, power = total + weight, power + weight * self.points[at, 2]
                x, y = x + weight * self.points[at, 0], y + weight * self.points[at, 1]
            share, place = 1 / total, layout.positions[cluster, resource]
            x, y = x * share, y * share
            mean[place, 0], mean[place, 1], variance[place] = x, y, power * share - (x * x + y * y)


@with_methods
class FixedPointMoments(NamedTuple):
    points: Ints
    weights: Ints
    point_fraction: int
    fraction: int
    mean: Narrowing
    variance: Narrowing

    def write(self, passing: Passing, cluster: int, rows: Rows, mean: Rows, variance: Rows) -> None:
        layout, fraction, excess = passing.layout, self.fraction, self.fraction - 2 * self.point_fraction
        for resource in range(layout.positions.shape[1]):
            first, end = layout.first_point[resource], layout.first_point[resource + 1]
            least = _least(rows, first, end)
            total = x = y = power = convert(0, np.int64)
            for point in range(first, end):
                weight = take(self.weights, lesser(convert(rows[U(point)] - least, np.int32), len(self.weights) - 1))
                total, power = total + weight, power + weight * self.points[U(point), 2]
                x, y = x + weight * self.points[U(point), 0], y + weight * self.points[U(point), 1]
            x, y = (x << fraction) // (total << self.point_fraction), (y << fraction) // (total << self.point_fraction)
            power, place = (power << max(excess, 0)) // (total << max(-excess, 0)), layout.positions[cluster, resource]
            mean[place, 0], mean[place, 1] = convert(to(x, self.mean), mean), convert(to(y, self.mean), mean)
            variance[place] = convert(to((power << fraction) - (x * x + y * y), self.variance), mean)


@helper
def _best_two(passing: Passing, rows: Rows, user: int) -> tuple[Lanes, Lanes, Lanes]:
    layout, _, _, schedule = passing
    least = message_sum(layout, schedule, rows, schedule.user_edges, user, 0)
    best = second = convert(0, np.int32)
    runner_up = least
    for symbol in range(1, size_of(layout)):
        cost = message_sum(layout, schedule, rows, schedule.user_edges, user, symbol)
        loser, losing_cost = where(cost < least, best, symbol), greater(cost, least)
        if symbol == 1:
            second, runner_up = loser, losing_cost
        # A deposed best symbol is lower than a runner-up that it ties with.
        second = where(cost < least, best, where(cost < runner_up, symbol, second))
        best, least, runner_up = where(cost < least, symbol, best), lesser(cost, least), lesser(losing_cost, runner_up)
    return best, second, runner_up - least


@with_methods
class PairMoments(NamedTuple):
    codewords: Floats
    """(part, resource, port, symbol)"""
    variance_share: float

    def write(self, passing: Passing, cluster: int, rows: Rows, mean: Rows, variance: Rows) -> None:
        layout, size, imag = passing.layout, size_of(passing.layout), self.codewords.size // 2
        for resource in range(layout.positions.shape[1]):
            x = y = spread = convert(0, rows)
            for port in range(degree_of(layout, resource)):
                best, second, gap = _best_two(passing, rows, layout.edge_user[layout.first_edge[resource] + port])
                odds, first = exp(0 - gap), (resource * self.codewords.shape[2] + port) * size
                chance, best, second = odds / (1 + odds), best + first, second + first
                near_x, near_y = take(self.codewords, best), take(self.codewords, best + imag)
                step_x, step_y = take(self.codewords, second) - near_x, take(self.codewords, second + imag) - near_y
                x, y = x + near_x + chance * step_x, y + near_y + chance * step_y
                spread += chance * (1 - chance) * (step_x * step_x + step_y * step_y)
            place = layout.positions[cluster, resource]
            mean[place, 0], mean[place, 1], variance[place] = x, y, spread * self.variance_share


@with_methods
class FixedPairMoments(NamedTuple):
    shares: Ints
    """(port, resource, best, second, gap): the variance and the mean's two parts, as fields of one number.

    So one look-up serves for all three, and one addition sums them.
    """
    part_bits: int
    gap: Narrowing
    mean: Narrowing
    variance: Narrowing

    def write(self, passing: Passing, cluster: int, rows: Rows, mean: Rows, variance: Rows) -> None:
        layout, size, resources = passing.layout, size_of(passing.layout), passing.layout.positions.shape[1]
        for user in range(layout.users):
            best, second, gap = _best_two(passing, rows, user)
            own = passing.schedule.rows + 3 * user
            rows[U(own)], rows[U(own + 1)] = convert(best, rows), convert(second, rows)
            rows[U(own + 2)] = convert(to(convert(gap, np.int32), self.gap), rows)
        for resource in range(resources):
            fields = convert(0, np.int64)
            for port in range(degree_of(layout, resource)):
                own = passing.schedule.rows + 3 * layout.edge_user[U(layout.first_edge[resource] + port)]
                entry = convert(rows[U(own)], np.int32) + (port * resources + resource) * size
                entry = (entry * size + convert(rows[U(own + 1)], entry)) * (self.gap.high + 1)
                fields += take(self.shares, entry + convert(rows[U(own + 2)], entry))
            place = layout.positions[cluster, resource]
            for part in range(2):
                value = fields << 64 - self.part_bits >> 64 - self.part_bits
                mean[place, part], fields = to(convert(value, mean), self.mean), fields - value >> self.part_bits
            variance[place] = to(convert(fields, mean), self.variance)


Moments = PointMoments | FixedPointMoments | PairMoments | FixedPairMoments


def point_moments_of(design: Design, is_fixed: bool) -> Moments:
    book, formats = design.link.codebook, design.word_lengths
    if not is_fixed:
        values = np.concatenate([book.points(resource).ravel() for resource in range(book.resources)])
        return PointMoments(np.stack([values.real, values.imag, abs(values) ** 2], axis=1))
    tables = point_tables(design)
    points = [superposed(tables.codewords[:, at, : len(users)]) for at, users in enumerate(book.graph.users_on)]
    return FixedPointMoments(
        points=np.concatenate([np.stack([*each.raw, dot(each, each).raw], axis=1) for each in points]),
        weights=np.ascontiguousarray(tables.weights.raw),
        point_fraction=formats.point.fraction,
        fraction=tables.quotient_fraction,
        mean=narrowing(tables.quotient_fraction, formats.value),
        variance=narrowing(2 * tables.quotient_fraction, formats.moment),
    )


def _sum_bits(design: Design, format: Format) -> int:
    """Of a sum over a resource's ports."""
    return format.width + (design.link.codebook.graph.max_degree - 1).bit_length()


def has_fixed_pair_kernel(design: Design) -> bool:
    return 2 * _sum_bits(design, design.word_lengths.point) + _sum_bits(design, design.word_lengths.moment) < 64


def pair_moments_of(design: Design, is_fixed: bool) -> Moments:
    if not is_fixed:
        codewords = port_codewords(design)
        return PairMoments(np.stack([codewords.real, codewords.imag]), PAIR_VARIANCE_SHARE)
    formats, tables = design.word_lengths, moment_tables(design)
    (real, imag), part_bits = tables.means.raw, _sum_bits(design, formats.point)
    return FixedPairMoments(
        shares=np.ascontiguousarray(real + (imag << part_bits) + (tables.variances.raw << 2 * part_bits)),
        part_bits=part_bits,
        gap=narrowing(formats.metric.fraction, formats.gap),
        mean=narrowing(formats.point.fraction, formats.value),
        variance=narrowing(formats.moment.fraction, formats.moment),
    )


@kernel
def estimate(kind: Moments, passing: Passing, cavity: Clusters, messages: Tiles, moments: Gaussians) -> None:
    """The messages are carried on in place. `ring` has none, and no iterations."""
    layout, metrics, _, schedule = passing
    spare = max(layout.first_point[-1], 3 * layout.users)  # for `write`
    scratch, rows = metrics.new_scratch(layout), new_rows(schedule.rows + spare, schedule.costs)
    for tile in range(len(cavity.mean)):
        mean, variance = as_rows(moments.mean)[tile], as_rows(moments.variance)[tile]
        for turn, cluster in enumerate(layout.walk):
            metrics.fill(layout, cavity, tile, cluster, scratch, rows)
            iterate(passing, messages, tile, turn, rows)
            if len(messages):
                keep_messages(schedule, rows, messages, tile, turn)
            kind.write(passing, cluster, rows, mean, variance)
