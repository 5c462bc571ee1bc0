"""`spa` in floating point, on probabilities in single precision, so that only the metrics need an exponential.

A point's likelihood stops falling `FLOOR_NATS` below the best one's. That matters only where the resources contradict
each other about as strongly. Such clusters are found, and done again with logarithms.
"""

from typing import Any

import numpy as np

from scma_golden.link.design import Design
from scma_golden.link.message_passing import message_passing
from scma_golden.receive.builtin import MaxLog, Spa
from scma_sim.kernels.attachment import DETECTOR_KERNELS, DetectorKernel
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.detect import schedule as logarithmic
from scma_sim.kernels.detect.layout import Layout, edge_size, size_of, user_bits
from scma_sim.kernels.detect.schedule import Passing, Schedule, passing_of
from scma_sim.kernels.detect.single import detect_again
from scma_sim.kernels.detect.unrolled import summed_marginals
from scma_sim.kernels.numbers.floating import single_exp
from scma_sim.kernels.numbers.lanes import LANES, Lanes, Rows, as_rows, convert, greater, lesser, where
from scma_sim.kernels.numbers.tiles import Tiles, new_rows

U = np.uint64
FLOOR_NATS = 28.0
"""A product of three such likelihoods is still a normal number."""
LEAST_AGREEMENT = float(np.exp(12 - FLOOR_NATS))
"""Of a resource's likelihoods with its incoming messages, where the best of each is 1."""


@helper
def _to_likelihoods(layout: Layout, costs: Rows, rows: Rows) -> None:
    for resource in range(layout.positions.shape[1]):
        first, end = layout.first_point[resource], layout.first_point[resource + 1]
        least = costs[U(first)]
        for point in range(first + 1, end):
            least = lesser(least, costs[U(point)])
        for point in range(first, end):
            rows[U(point)] = single_exp(greater(convert(least - costs[U(point)], rows), -FLOOR_NATS))


@helper
def _product(layout: Layout, schedule: Schedule, rows: Rows, edges: Any, owner: int, symbol: int) -> Lanes:
    product = rows[U(schedule.messages + edges[U(owner), 0] * size_of(layout) + symbol)]
    for other in range(1, edges.shape[1]):
        product *= rows[U(schedule.messages + edges[U(owner), U(other)] * size_of(layout) + symbol)]
    return product


@helper
def _update(layout: Layout, schedule: Schedule, rows: Rows, resource: int) -> Lanes:
    """Gives how well the resource agrees with its incoming messages."""
    size, steps, agreement = size_of(layout), schedule.steps, convert(0, rows)
    first_edge, end_edge = layout.first_edge[U(resource)], layout.first_edge[U(resource + 1)]
    if end_edge - first_edge == len(schedule.unrolled_ports):
        table, incoming = layout.first_point[U(resource)], schedule.incoming + first_edge * size
        results = schedule.marginals[U(first_edge)]
        summed_marginals(rows, table, incoming, results, layout.digits, schedule.unrolled_ports)
    for step in range(schedule.first_step[U(resource)], schedule.first_step[U(resource + 1)]):
        table, outer, inner, result = steps[U(step), 0], steps[U(step), 1], steps[U(step), 2], steps[U(step), 4]
        incoming, own = schedule.incoming + steps[U(step), 3] * size, edge_size(layout, steps[U(step), 3])
        for entry in range(outer * inner):
            after, total = entry & (inner - 1), convert(0, rows)
            for symbol in range(own):
                total += rows[U(table + (entry - after) * own + after + symbol * inner)] * rows[U(incoming + symbol)]
            rows[U(result + entry)] = total
    for edge in range(first_edge, end_edge):
        marginal, best = schedule.marginals[U(edge)], convert(1e-30, rows)
        for symbol in range(edge_size(layout, edge)):
            best = greater(best, rows[U(marginal + symbol)])
        share = 1.0 / best
        for symbol in range(edge_size(layout, edge)):
            rows[U(schedule.messages + edge * size + symbol)] = rows[U(marginal + symbol)] * share
    for symbol in range(edge_size(layout, first_edge)):
        incoming = schedule.incoming + first_edge * size
        agreement += rows[U(schedule.marginals[U(first_edge)] + symbol)] * rows[U(incoming + symbol)]
    return agreement


@helper
def _iterate(layout: Layout, schedule: Schedule, rows: Rows) -> Lanes:
    """Gives the least agreement of any update."""
    size, edges, least = size_of(layout), len(layout.edge_user), convert(1, rows)
    for row in range((edges + 1) * size):
        rows[U(schedule.messages + row)] = convert(1, rows)
    for _ in range(schedule.iterations):
        for resource in range(layout.positions.shape[1]):
            end = layout.first_edge[resource + 1] if schedule.is_serial else 0 if resource else edges
            for edge in range(layout.first_edge[resource], end):
                for symbol in range(size):
                    heard = _product(layout, schedule, rows, schedule.siblings, edge, symbol)
                    rows[U(schedule.incoming + edge * size + symbol)] = heard
            least = lesser(least, _update(layout, schedule, rows, resource))
    return least


@kernel
def _detect(passing: Passing, clusters: Any, symbols: Tiles, agreements: Tiles) -> None:
    layout, metrics, _, schedule = passing
    scratch, costs = metrics.new_scratch(layout), new_rows(schedule.incoming, schedule.costs)
    rows = new_rows(schedule.rows, agreements)
    for tile in range(len(symbols)):
        least = convert(1, rows)
        for cluster in range(len(layout.positions)):
            metrics.fill(layout, clusters, tile, cluster, scratch, costs)
            _to_likelihoods(layout, costs, rows)
            least = lesser(least, _iterate(layout, schedule, rows))
            for user in range(layout.users):
                most, best = _product(layout, schedule, rows, schedule.user_edges, user, 0), convert(0, symbols)
                for symbol in range(1, 1 << user_bits(layout, user)):
                    belief = _product(layout, schedule, rows, schedule.user_edges, user, symbol)
                    most, best = greater(belief, most), where(belief > most, symbol, best)
                as_rows(symbols)[tile, cluster, user], least = best, lesser(least, most)
        as_rows(agreements)[tile] = least


@DETECTOR_KERNELS.to(Spa)
def spa_kernel(design: Design, is_fixed: bool) -> DetectorKernel:
    in_logarithms = logarithmic.passing_kernel(design, is_fixed)
    if is_fixed:
        return in_logarithms
    # Products can be taken in any order, as minima can, so they have the steps of max-log.
    options = message_passing(design)
    passing = passing_of(design, MaxLog(options.iterations, options.schedule), is_fixed)

    def detect(clusters: Any, start: Tiles | None, symbols: Tiles) -> None:
        if start is not None:
            return in_logarithms(clusters, start, symbols)
        agreements = np.empty((len(symbols), LANES), np.float32)
        _detect(passing, clusters, symbols, agreements)
        return detect_again(in_logarithms, agreements > LEAST_AGREEMENT, clusters, symbols)

    return detect
