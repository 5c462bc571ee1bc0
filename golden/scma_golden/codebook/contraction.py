"""A sum over all users' choices of a product of tables, one for each resource, and its gradient."""

from collections.abc import Collection, Sequence
from itertools import combinations
from math import prod

import numpy as np

from scma_golden.arrays import Floats

Axes = tuple[int, ...]
Table = tuple[Axes, Floats]
"""Some users, and an array with a batch axis and then an axis for each of them."""


class Contraction:
    """Tables are multiplied in pairs, the smallest result first. `largest` and `work` are for one of a batch."""

    def __init__(self, scopes: Sequence[Axes], counts: Sequence[int]) -> None:
        def entries(users: Collection[int]) -> int:
            return prod(counts[user] for user in users)

        def kept(pair: tuple[int, int]) -> set[int]:
            others = set().union(*(scope for at, scope in left.items() if at not in pair))
            return (left[pair[0]] | left[pair[1]]) & others

        self._scopes, self._steps = scopes, list[tuple[int, int, set[int]]]()
        self.largest, self.work = max(map(entries, scopes)), sum(map(entries, scopes))
        left = dict(enumerate(map(set, scopes)))
        while len(left) > 1:
            first, second = min(combinations(left, 2), key=lambda pair: entries(kept(pair)))
            result = kept((first, second))
            self.largest = max(self.largest, entries(result))
            self.work += entries(left.pop(first) | left.pop(second))
            left[len(scopes) + len(self._steps)] = result
            self._steps.append((first, second, result))

    def _tables(self, arrays: Sequence[Floats]) -> list[Table]:
        tables = list(zip(self._scopes, arrays, strict=True))
        for first, second, result in self._steps:
            tables.append(_product(tables[first], tables[second], result))
        return tables

    def total(self, arrays: Sequence[Floats]) -> Floats:
        return _summed(self._tables(arrays)[-1], set())[1]

    def shares(self, arrays: Sequence[Floats]) -> list[Floats]:
        """For each entry of each table, the sum of the products that it is a factor of."""
        tables = self._tables(arrays)
        outside: dict[int, Table] = {len(tables) - 1: ((), np.ones(len(arrays[0])))}
        for place, (first, second, _) in reversed(list(enumerate(self._steps, len(arrays)))):
            for own, other in ((first, second), (second, first)):
                outside[own] = _product(outside[place], tables[other], tables[own][0])
        return [array * _aligned(outside[place], axes) for place, (axes, array) in enumerate(tables[: len(arrays)])]


def _product(first: Table, second: Table, kept: Collection[int]) -> Table:
    """Summed over all users but `kept`, as one batched matrix product."""
    first, second = _summed(first, {*kept, *second[0]}), _summed(second, {*kept, *first[0]})
    lengths = {
        user: count for axes, array in (first, second) for user, count in zip(axes, array.shape[1:], strict=True)
    }
    both = [user for user in first[0] if user in second[0]]
    shared, gone = [user for user in both if user in kept], [user for user in both if user not in kept]
    rows, columns = ([user for user in axes if user not in both] for axes, _ in (first, second))

    def as_matrices(table: Table, *groups: list[int]) -> Floats:
        shape = [prod(lengths[user] for user in group) for group in groups]
        return _aligned(table, tuple(user for group in groups for user in group)).reshape(-1, *shape)

    axes = (*shared, *rows, *columns)
    result = as_matrices(first, shared, rows, gone) @ as_matrices(second, shared, gone, columns)
    return axes, result.reshape(-1, *(lengths[user] for user in axes))


def _summed(table: Table, kept: set[int]) -> Table:
    axes, array = table
    if gone := tuple(1 + axis for axis, user in enumerate(axes) if user not in kept):
        return tuple(user for user in axes if user in kept), array.sum(axis=gone)
    return table


def _aligned(table: Table, wanted: Axes) -> Floats:
    axes, array = table
    moved = array.transpose(0, *(1 + axes.index(user) for user in wanted if user in axes))
    return np.expand_dims(moved, [1 + axis for axis, user in enumerate(wanted) if user not in axes])
