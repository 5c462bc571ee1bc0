"""`maxlog` and `spa`: message passing on the factor graph."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.link.message_passing import Mpa, message_passing
from scma_sim.kernels.attachment import DetectorKernel
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.detect.layout import Layout, degree_of, edge_size, layout_of, size_of, user_bits
from scma_sim.kernels.detect.metrics import message_metrics
from scma_sim.kernels.detect.minima import Minimum, minimum_of
from scma_sim.kernels.detect.unrolled import MOST_POINTS, halves, least_marginals
from scma_sim.kernels.numbers.lanes import LANES, Lanes, Rows, as_rows, convert, lesser, where
from scma_sim.kernels.numbers.tiles import Tiles, clear, integer_type, new_rows

U = np.uint64


class Schedule(NamedTuple):
    """After the metrics, the working rows hold each edge's incoming and outgoing messages, and partial minima."""

    iterations: int
    is_serial: bool
    incoming: int
    messages: int
    rows: int
    steps: Ints
    """(step, 5): a table's row, its entries before and after the axis that goes, that axis's edge, the result's row."""
    first_step: Ints
    """(resource + 1,)"""
    marginals: Ints
    """(edge,): the row at which the steps leave its message."""
    siblings: Ints
    """(edge, any): its user's other edges, padded with one more edge that is always silent."""
    user_edges: Ints
    """(user, any), padded in the same way."""
    costs: NDArray[Any]
    """Empty, and of the type of a cost."""
    unrolled_ports: tuple[int, ...]
    """A resource with this many ports takes `least_marginals` in place of its steps."""


def schedule_of(design: Design, detector: Mpa, is_fixed: bool, with_priors: bool) -> Schedule:
    """Priors are messages of further edges, one for each user, after the silent one."""
    book, layout = design.link.codebook, layout_of(design.link)
    graph, size, edges = book.graph, book.size, len(book.graph.edges)
    incoming = int(layout.first_point[-1])
    messages = incoming + edges * size
    free = messages + (edges + 1 + book.users * with_priors) * size
    steps: list[tuple[int, ...]] = []
    first_step, marginals = [0], dict[int, int]()

    def split(table: int, ports: list[int], own_edges: list[int]) -> None:
        """The order of the fixed `spa`, in which ports beyond the resource's degree count for the halves."""
        nonlocal free
        used = [port for port in ports if port < len(own_edges)]
        if len(used) == 1:
            marginals[own_edges[used[0]]] = table
            return
        for half in halves(ports):
            if half[0] in used:
                row, axes = table, list(used)
                for port in (port for port in used if port not in half):
                    before = axes.index(port)
                    axes.remove(port)
                    users = [graph.edges[own_edges[axis]][1] for axis in axes]
                    outer, inner = book.combinations(users[:before]), book.combinations(users[before:])
                    steps.append((row, outer, inner, own_edges[port], free))
                    row, free = free, free + outer * inner
                split(row, half, own_edges)

    start, most = free, free
    unrolled_degree = graph.max_degree * (not detector.sums_points and book.is_even and book.most_points <= MOST_POINTS)
    for resource in range(book.resources):
        free = start
        if len(own_edges := graph.edges_of_resource(resource)) == unrolled_degree:
            marginals |= {edge: start + port * size for port, edge in enumerate(own_edges)}
            free += unrolled_degree * size
        else:
            split(int(layout.first_point[resource]), list(range(graph.max_degree)), own_edges)
        first_step.append(len(steps))
        most = max(most, free)

    def padded(lists: list[list[int]]) -> Ints:
        width = max(1, *map(len, lists))
        return np.array([each + [edges] * (width - len(each)) for each in lists])

    user_edges = padded([graph.edges_of_user(user) for user in range(book.users)])
    # A message is multiplied by up to 16 as it is scaled, and each soft minimum may lower a cost by a nat.
    metric = design.word_lengths.metric
    greatest = (metric.high + 1) * max(17, user_edges.shape[1] * graph.max_degree + 17)
    greatest += (
        with_priors * book.bits_per_symbol * graph.max_degree << design.word_lengths.llr.integer + metric.fraction
    )
    return Schedule(
        iterations=detector.iterations,
        is_serial=detector.schedule == "serial",
        incoming=incoming,
        messages=messages,
        rows=most + size,
        steps=np.array(steps, dtype=np.int64).reshape(-1, 5),
        first_step=np.array(first_step),
        marginals=np.array([marginals[edge] for edge in range(edges)]),
        siblings=padded(
            [graph.siblings(edge) + [edges + 1 + user] * with_priors for edge, (_, user) in enumerate(graph.edges)]
        ),
        user_edges=user_edges,
        costs=np.empty(0, integer_type(greatest) if is_fixed else np.float64),
        unrolled_ports=tuple(range(unrolled_degree)),
    )


class Passing(NamedTuple):
    layout: Layout
    metrics: Any
    """One of `Metrics`, which decides what kind of clusters it takes."""
    minimum: Minimum
    schedule: Schedule


def passing_of(design: Design, detector: Mpa, is_fixed: bool, with_priors: bool = False) -> Passing:
    return Passing(
        layout_of(design.link),
        message_metrics(design, is_fixed),
        minimum_of(design, detector, is_fixed),
        schedule_of(design, detector, is_fixed, with_priors),
    )


def silence(passing: Passing, tiles: int) -> Tiles:
    """Messages (tile, turn in the walk, edge x symbol, lane) that say nothing. So do those with no tiles."""
    layout, schedule = passing.layout, passing.schedule
    return np.zeros((tiles, len(layout.positions), schedule.messages - schedule.incoming, LANES), schedule.costs.dtype)


@helper
def message_sum(layout: Layout, schedule: Schedule, rows: Rows, edges: Ints, owner: int, symbol: int) -> Lanes:
    total = rows[U(schedule.messages + edges[U(owner), 0] * size_of(layout) + symbol)]
    for other in range(1, edges.shape[1]):
        total += rows[U(schedule.messages + edges[U(owner), U(other)] * size_of(layout) + symbol)]
    return total


@helper
def listen(layout: Layout, schedule: Schedule, rows: Rows, first_edge: int, end_edge: int) -> None:
    size = size_of(layout)
    for edge in range(first_edge, end_edge):
        incoming, message = schedule.incoming + edge * size, schedule.messages + schedule.siblings[U(edge), 0] * size
        for symbol in range(size):
            rows[U(incoming + symbol)] = rows[U(message + symbol)]
        for other in range(1, schedule.siblings.shape[1]):
            message = schedule.messages + schedule.siblings[U(edge), U(other)] * size
            for symbol in range(size):
                rows[U(incoming + symbol)] += rows[U(message + symbol)]


@helper
def _take_steps(layout: Layout, minimum: Minimum, schedule: Schedule, rows: Rows, resource: int) -> None:
    size, steps = size_of(layout), schedule.steps
    for step in range(schedule.first_step[U(resource)], schedule.first_step[U(resource + 1)]):
        table, outer, inner, result = steps[U(step), 0], steps[U(step), 1], steps[U(step), 2], steps[U(step), 4]
        incoming, own = schedule.incoming + steps[U(step), 3] * size, edge_size(layout, steps[U(step), 3])
        for entry in range(outer * inner):
            after = entry & (inner - 1)
            rows[U(result + entry)] = minimum.least(rows, table + (entry - after) * own + after, inner, incoming, own)


@helper
def _update(layout: Layout, minimum: Minimum, schedule: Schedule, rows: Rows, resource: int) -> None:
    size, first_edge, degree = size_of(layout), layout.first_edge[U(resource)], degree_of(layout, resource)
    if degree == len(schedule.unrolled_ports):
        table, incoming = layout.first_point[U(resource)], schedule.incoming + first_edge * size
        least_marginals(
            rows, table, incoming, schedule.marginals[U(first_edge)], layout.digits, schedule.unrolled_ports
        )
    else:
        _take_steps(layout, minimum, schedule, rows, resource)
    for edge in range(first_edge, first_edge + degree):
        marginal, own = schedule.marginals[U(edge)], edge_size(layout, edge)
        best = rows[U(marginal)]
        for symbol in range(1, own):
            best = lesser(best, rows[U(marginal + symbol)])
        for symbol in range(own):
            rows[U(schedule.messages + edge * size + symbol)] = minimum.sent(rows[U(marginal + symbol)] - best)


@helper
def iterate(passing: Passing, start: Tiles, tile: int, turn: int, rows: Rows) -> None:
    """From metrics in the rows to messages in the rows."""
    layout, schedule = passing.layout, passing.schedule
    clear(rows, schedule.messages, (len(layout.edge_user) + 1) * size_of(layout))
    if len(start):
        for row in range(start.shape[2]):
            rows[schedule.messages + row] = as_rows(start)[tile, turn, row]
    run_iterations(passing, rows)


@helper
def run_iterations(passing: Passing, rows: Rows) -> None:
    layout, minimum, schedule = passing.layout, passing.minimum, passing.schedule
    edges = len(layout.edge_user)
    for _ in range(schedule.iterations):
        for resource in range(layout.positions.shape[1]):
            end = layout.first_edge[resource + 1] if schedule.is_serial else 0 if resource else edges
            listen(layout, schedule, rows, layout.first_edge[resource], end)
            _update(layout, minimum, schedule, rows, resource)


@helper
def keep_messages(schedule: Schedule, rows: Rows, messages: Tiles, tile: int, turn: int) -> None:
    for row in range(messages.shape[2]):
        as_rows(messages)[tile, turn, row] = rows[schedule.messages + row]


@kernel
def detect(passing: Passing, clusters: Any, start: Tiles, symbols: Tiles) -> None:
    layout, metrics, _, schedule = passing
    scratch, rows = metrics.new_scratch(layout), new_rows(schedule.rows, schedule.costs)
    for tile in range(len(symbols)):
        for turn, cluster in enumerate(layout.walk):
            metrics.fill(layout, clusters, tile, cluster, scratch, rows)
            iterate(passing, start, tile, turn, rows)
            for user in range(layout.users):
                least, best = message_sum(layout, schedule, rows, schedule.user_edges, user, 0), convert(0, symbols)
                for symbol in range(1, 1 << user_bits(layout, user)):
                    cost = message_sum(layout, schedule, rows, schedule.user_edges, user, symbol)
                    least, best = lesser(cost, least), where(cost < least, symbol, best)
                as_rows(symbols)[tile, cluster, user] = best


def passing_kernel(design: Design, is_fixed: bool) -> DetectorKernel:
    passing = passing_of(design, message_passing(design), is_fixed)
    nothing = silence(passing, 0)
    return lambda clusters, start, symbols: detect(passing, clusters, nothing if start is None else start, symbols)
