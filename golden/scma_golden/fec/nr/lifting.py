"""5G NR's base graphs, and the size to which one is lifted: 3GPP TS 38.212, sections 5.2.2, 5.3.2 and 7.2.2."""

from importlib import resources

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.fec.quasi_cyclic import EMPTY

INFORMATION_COLUMNS = {1: 22, 2: 10}
LARGEST_SIZE = 384
SET_OF_SIZE = {
    first << doublings: number
    for number, first in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range((LARGEST_SIZE // first).bit_length())
}


def usual_graph(payload_bits: int, rate: float) -> int:
    return 2 if payload_bits <= 292 or (payload_bits <= 3824 and rate <= 0.67) or rate <= 0.25 else 1


def lifting_size(graph: int, bits: int) -> int:
    """For so many bits with their CRC. A short block fills only some of graph 2's columns."""
    columns = 22 if graph == 1 else 10 if bits > 640 else 9 if bits > 560 else 8 if bits > 192 else 6
    return min(size for size in SET_OF_SIZE if columns * size >= bits)


def shifts(graph: int, size: int) -> Ints:
    with resources.files(__package__).joinpath(f"graph{graph}.txt").open() as file:
        rows, columns, *by_set = np.loadtxt(file, dtype=np.int64, unpack=True)
    matrix = np.full((rows.max() + 1, columns.max() + 1), EMPTY)
    matrix[rows, columns] = by_set[SET_OF_SIZE[size]] % size
    return matrix
