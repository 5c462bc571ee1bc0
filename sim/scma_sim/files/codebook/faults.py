"""Telling a faulty codebook from one with other axes. Read in another order, it may well pass for a sound one."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Complexes
from scma_golden.codebook.codebook import MAX_USERS, Codebook, is_size
from scma_golden.errors import InputError
from scma_sim.files.codebook.layouts import ORDER, Layout, layouts_of


def plain_fault(array: NDArray[Any], least_size: int) -> str | None:
    """What is wrong with it, if its zeros fit a usual graph perfectly in a reading that is no codebook."""
    layouts = [each for each in layouts_of(array) if each.length("symbol") >= least_size]
    others = [*(_in_pairs(array.shape) if np.isrealobj(array) else ()), *_of_any_size(array.shape)]
    layouts += [each for each in others if each.length("symbol") > 2 and not is_size(each.length("symbol"))]
    for layout in layouts:
        if _has_a_usual_graph(values := layout.values(array)):
            try:
                Codebook(values)
            except InputError as error:
                return f"as {layout}, {error}"
    return None


def _of_any_size(shape: tuple[int, ...]) -> Iterator[Layout]:
    """Three axes in any order, and a table's users side by side or one below another."""
    if len(shape) == 3:
        yield from (Layout(tuple((name,) for name in order), shape) for order in permutations(ORDER))
    for users in range(2, MAX_USERS + 1) if len(shape) == 2 else ():
        if not shape[1] % users:
            yield Layout((("resource",), ("user", "symbol")), (shape[0], users, shape[1] // users))
        if not shape[0] % users:
            yield Layout((("user", "resource"), ("symbol",)), (users, shape[0] // users, shape[1]))


def _in_pairs(shape: tuple[int, ...]) -> Iterator[Layout]:
    """The same, with each real part followed by its imaginary one: on an axis of their own, or along the last."""
    if shape[-1] == 2:
        yield from (Layout((*each.names, ("part",)), (*each.lengths, 2)) for each in _of_any_size(shape[:-1]))
    elif not shape[-1] % 2:
        for each in _of_any_size((*shape[:-1], shape[-1] // 2)):
            yield Layout((*each.names[:-1], (*each.names[-1], "part")), (*each.lengths, 2))


def _has_a_usual_graph(values: Complexes) -> bool:
    """No stray zero, no fewer users than resources, and one degree above 1 for all but perhaps one silent user."""
    edges = np.array(values.any(axis=2))
    (users, resources), degrees = edges.shape, edges.sum(axis=1)[edges.any(axis=1)]
    is_sparse = len(degrees) >= max(1, users - 1) and not np.ptp(degrees) and 1 < degrees[0] < resources
    return bool(is_sparse and users >= resources and (values.all(axis=2) == edges).all())
