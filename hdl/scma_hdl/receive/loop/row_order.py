"""When the decoder takes each check, so that it seldom waits for a belief to be written back."""

from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.fec.ldpc import Ldpc
from scma_golden.fec.quasi_cyclic import EMPTY, circulants_of


@dataclass(frozen=True)
class RowOrder:
    first_rows: Ints
    """For each layer of each iteration. The other rows follow on consecutive clocks, and wrap round."""
    is_busy: Ints
    """(clock,): 1 where a check is taken, and 0 in a pause."""


def order_rows(code: Ldpc, iterations: int, turnaround: int) -> RowOrder:
    """A bit can be read again `turnaround` clocks after a check has read it.

    A layer's checks share no bit, so their order changes no result. Each layer begins at the row that lets it
    start soonest.
    """
    shifts, size, _ = circulants_of(code)
    steps = np.arange(size)
    rows = np.add.outer(steps, steps) % size  # (first row, step)
    ready = np.full((shifts.shape[1], size), -size)
    first_rows, is_busy = list[int](), list[int]()
    for layer in np.tile(shifts, (iterations, 1)):
        columns = np.flatnonzero(layer != EMPTY)[:, None]
        bits = columns, (steps + layer[columns]) % size
        earliest = (ready[bits].max(axis=0)[rows] - steps).max(axis=1)
        first_rows.append(first := int(earliest.argmin()))
        start = max(len(is_busy), int(earliest[first]))
        is_busy += [0] * (start - len(is_busy)) + [1] * size
        ready[bits] = start + (steps - first) % size + turnaround
    return RowOrder(np.array(first_rows), np.array(is_busy))
