"""`ml`: the users are eliminated one by one, and the best choices are then traced back."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.codebook.elimination import bit_order, elimination_order
from scma_golden.link.design import Design
from scma_golden.receive.builtin import Ml
from scma_golden.receive.detect.ml import tie_ranks
from scma_sim.kernels.attachment import DETECTOR_KERNELS, DetectorKernel
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.detect.layout import Layout, Places, layout_of, places, user_bits
from scma_sim.kernels.detect.metrics import Metrics, distance_metrics, float_metrics
from scma_sim.kernels.numbers.lanes import Rows, as_rows, convert, lesser, take, where
from scma_sim.kernels.numbers.tiles import Tiles, clear, integer_type, new_rows

U = np.uint64
NOBODY = -1

Table = tuple[int, tuple[int, ...]]
"""Its first row, and the users that it has an axis for."""


class Search(NamedTuple):
    """A step adds two tables and takes the minimum over one user, or over nobody. Results follow the metrics' rows."""

    layout: Layout
    metrics: Metrics
    cost_scale: int
    ranks: NDArray[Any]
    """(point,): what is added to each scaled metric, to decide ties in fixed point. It has the type of a cost."""
    users: Ints
    """(step,)"""
    tables: Ints
    """(step, side): the first row."""
    strides: Ints
    """(step, side, user)"""
    first_result: Ints
    """(step + 1,), counted in `operands`."""
    operands: Places
    """(result, side): the row for the user's symbol 0."""


def search_of(design: Design, is_fixed: bool) -> Search:
    book, layout = design.link.codebook, layout_of(design.link)
    silent: Table = (int(layout.first_point[-1]), ())
    tables: list[Table] = list(zip(layout.first_point[:-1].tolist(), book.graph.users_on, strict=True))
    users, firsts, strides, operands, first_result = [], [], [], [], [0]

    def combine(sides: list[Table], user: int) -> Table:
        rest = sorted({*sides[0][1], *sides[1][1]} - {user})
        stride = np.zeros((2, book.users), dtype=np.int64)
        for side, (_, axes) in enumerate(sides):
            stride[side, list(axes)] = [book.combinations(axes[at + 1 :]) for at in range(len(axes))]
        rows = np.array([[row for row, _ in sides]])
        firsts.append(rows[0])
        for other in rest:
            rows = (rows[:, None] + np.outer(np.arange(book.sizes[other]), stride[:, other])).reshape(-1, 2)
        users.append(user)
        strides.append(stride)
        operands.append(rows)
        first_result.append(first_result[-1] + len(rows))
        return silent[0] + 1 + first_result[-2], tuple(rest)

    for user, _ in elimination_order(book):
        joined = [table for table in tables if user in table[1]]
        while len(joined) > 2:
            joined.sort(key=lambda table: len(table[1]))
            joined = [combine(joined[:2], NOBODY), *joined[2:]]
        tables = [table for table in tables if user not in table[1]] + [combine([*joined, silent][:2], user)]

    cost = design.word_lengths.cost
    scale = 1 << len(bit_order(book)) if is_fixed else 1
    fixed_type = np.promote_types(integer_type((book.resources * cost.high + 1) * scale), np.int32)
    return Search(
        layout=layout,
        metrics=distance_metrics(design, cost) if is_fixed else float_metrics(design),
        cost_scale=scale,
        ranks=_ranks(design).astype(fixed_type) if is_fixed else np.zeros(silent[0]),
        users=np.array(users),
        tables=np.array(firsts),
        strides=np.array(strides),
        first_result=np.array(first_result),
        operands=places(np.concatenate(operands)),
    )


def _ranks(design: Design) -> Ints:
    """Each user's bits, at their places in `bit_order`, on the points of its first resource."""
    book = design.link.codebook
    by_user, ranks = tie_ranks(book), []
    for users in book.graph.users_on:
        ranks.append(reduce(np.add.outer, [by_user[user] for user in users]).ravel())
        by_user = [own * (user not in users) for user, own in enumerate(by_user)]
    return np.concatenate(ranks)


@helper
def _eliminate(search: Search, rows: Rows) -> None:
    results, operands = len(search.ranks) + 1, search.operands
    for step, user in enumerate(search.users):
        left, right = search.strides[step, 0, user], search.strides[step, 1, user]
        for result in range(search.first_result[step], search.first_result[step + 1]):
            first, second = np.int64(operands[U(result), 0]), np.int64(operands[U(result), 1])
            best = rows[first] + rows[second]
            if user != NOBODY:
                for symbol in range(1, 1 << user_bits(search.layout, user)):
                    best = lesser(best, rows[U(first + symbol * left)] + rows[U(second + symbol * right)])
            rows[U(results + result)] = best


@helper
def _trace_back(search: Search, rows: Rows, chosen: Rows) -> None:
    clear(chosen, 0, len(chosen))
    for step in range(len(search.users) - 1, -1, -1):
        user, strides = search.users[step], search.strides
        if user == NOBODY:
            continue
        first, second = convert(search.tables[step, 0], chosen), convert(search.tables[step, 1], chosen)
        for other in range(len(chosen)):
            first, second = (
                first + chosen[other] * strides[step, 0, other],
                second + chosen[other] * strides[step, 1, other],
            )
        least = take(rows, first) + take(rows, second)
        for symbol in range(1, 1 << user_bits(search.layout, user)):
            first, second = first + strides[step, 0, user], second + strides[step, 1, user]
            cost = take(rows, first) + take(rows, second)
            least, chosen[user] = lesser(cost, least), where(cost < least, symbol, chosen[user])


@kernel
def detect(search: Search, clusters: Any, symbols: Tiles) -> None:
    layout, points = search.layout, len(search.ranks)
    scratch, rows = search.metrics.new_scratch(layout), new_rows(points + 1 + len(search.operands), search.ranks)
    chosen = new_rows(layout.users, symbols)
    clear(rows, points, 1)
    for tile in range(len(symbols)):
        for cluster in range(len(layout.positions)):
            search.metrics.fill(layout, clusters, tile, cluster, scratch, rows)
            for point in range(points):
                rows[point] = rows[point] * search.cost_scale + search.ranks[point]
            _eliminate(search, rows)
            _trace_back(search, rows, chosen)
            for user in range(layout.users):
                as_rows(symbols)[tile, cluster, user] = chosen[user]


@DETECTOR_KERNELS.to(Ml)
def ml_kernel(design: Design, is_fixed: bool) -> DetectorKernel:
    search = search_of(design, is_fixed)
    return lambda clusters, messages, symbols: detect(search, clusters, symbols)
