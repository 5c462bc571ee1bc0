"""A short DFT as a matrix product, in floating point or exactly in integers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_sim.kernels.compiler import helper
from scma_sim.kernels.numbers.lanes import Lanes, Rows, convert

U = np.uint64


@helper
def dft_bin(values: Rows, first: int, matrix: NDArray[Any], bin: int) -> tuple[Lanes, Lanes]:
    """One output, for the values (place, part) from `first` on and a matrix (part, input, output)."""
    real = imag = convert(0, values)
    for step in range(matrix.shape[1]):
        x, y = values[U(first + step), 0], values[U(first + step), 1]
        cos, sin = matrix[0, U(step), U(bin)], matrix[1, U(step), U(bin)]
        real, imag = real + x * cos - y * sin, imag + x * sin + y * cos
    return real, imag
