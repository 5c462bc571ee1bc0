"""Small complex matrices (row, column, part) of lanes. A vector is a matrix of one column."""

import numpy as np

from scma_sim.kernels.compiler import helper
from scma_sim.kernels.numbers.lanes import LANES, Lanes, Rows, as_rows, convert, greater, sqrt, where

JACOBI_SWEEPS = 3
"""Beyond one for each row. The error is squared in every sweep."""
TINY = 1e-300


@helper
def new_matrices(count: int, rows: int, columns: int) -> Rows:
    return as_rows(np.zeros((count, rows, columns, 2, LANES)))


@helper
def entry(matrix: Rows, row: int, column: int, is_adjoint: bool) -> tuple[Lanes, Lanes]:
    if is_adjoint:
        return matrix[column, row, 0], 0.0 - matrix[column, row, 1]
    return matrix[row, column, 0], matrix[row, column, 1]


@helper
def zero(matrix: Rows) -> None:
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            matrix[row, column, 0] = matrix[row, column, 1] = convert(0, matrix)


@helper
def copy(out: Rows, matrix: Rows, is_adjoint: bool) -> None:
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            out[row, column, 0], out[row, column, 1] = entry(matrix, row, column, is_adjoint)


@helper
def scale(matrix: Rows, factor: float) -> None:
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            for part in range(2):
                matrix[row, column, part] *= factor


@helper
def add(out: Rows, matrix: Rows, factor: float) -> None:
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            for part in range(2):
                out[row, column, part] += matrix[row, column, part] * factor


@helper
def add_product(out: Rows, factor: float, left: Rows, left_adjoint: bool, right: Rows, right_adjoint: bool) -> None:
    """Each flag takes the conjugate transpose of the matrix before it."""
    for row in range(out.shape[0]):
        for column in range(out.shape[1]):
            real = imag = convert(0, out)
            for inner in range(left.shape[0 if left_adjoint else 1]):
                (a, b), (c, d) = entry(left, row, inner, left_adjoint), entry(right, inner, column, right_adjoint)
                real, imag = real + a * c - b * d, imag + a * d + b * c
            out[row, column, 0] += real * factor
            out[row, column, 1] += imag * factor


@helper
def multiply(out: Rows, left: Rows, right: Rows) -> None:
    zero(out)
    add_product(out, 1.0, left, False, right, False)


@helper
def _make_hermitian(matrix: Rows) -> None:
    for row in range(len(matrix)):
        for column in range(row + 1):
            real = (matrix[row, column, 0] + matrix[column, row, 0]) * 0.5
            imag = (matrix[row, column, 1] - matrix[column, row, 1]) * 0.5
            matrix[row, column, 0], matrix[row, column, 1] = real, imag
            matrix[column, row, 0], matrix[column, row, 1] = real, 0.0 - imag


@helper
def invert(matrix: Rows) -> None:
    """In place, by Gauss and Jordan. It is positive definite, so no rows need to be swapped.

    What rounding has left of it that is not Hermitian goes first, since a recursion would make that grow.
    """
    size = len(matrix)
    _make_hermitian(matrix)
    for pivot in range(size):
        inverse = 1.0 / matrix[pivot, pivot, 0]
        matrix[pivot, pivot, 0], matrix[pivot, pivot, 1] = convert(1, matrix), convert(0, matrix)
        for column in range(size):
            matrix[pivot, column, 0] *= inverse
            matrix[pivot, column, 1] *= inverse
        for row in range(size):
            if row != pivot:
                a, b = matrix[row, pivot, 0], matrix[row, pivot, 1]
                matrix[row, pivot, 0] = matrix[row, pivot, 1] = convert(0, matrix)
                for column in range(size):
                    c, d = matrix[pivot, column, 0], matrix[pivot, column, 1]
                    matrix[row, column, 0] -= a * c - b * d
                    matrix[row, column, 1] -= a * d + b * c


@helper
def _rotate(first: Rows, second: Rows, cosine: Lanes, real: Lanes, imag: Lanes) -> None:
    """Two vectors (entry, part), by the unitary matrix [[cosine, sine], [−conj(sine), cosine]] from the right."""
    for at in range(len(first)):
        a, b, c, d = first[at, 0], first[at, 1], second[at, 0], second[at, 1]
        first[at, 0], first[at, 1] = a * cosine - c * real - d * imag, b * cosine - d * real + c * imag
        second[at, 0], second[at, 1] = c * cosine + a * real - b * imag, d * cosine + b * real + a * imag


@helper
def diagonalize(matrix: Rows, vectors: Rows) -> None:
    """By Jacobi's rotations. The Hermitian matrix is left with its eigenvalues, and `vectors` with their columns."""
    size = len(matrix)
    zero(vectors)
    for row in range(size):
        vectors[row, row, 0] = convert(1, vectors)
    for _ in range(size + JACOBI_SWEEPS):
        for second in range(size):
            for first in range(second):
                real, imag = matrix[first, second, 0], matrix[first, second, 1]
                half = (matrix[second, second, 0] - matrix[first, first, 0]) * 0.5
                power = real * real + imag * imag
                reach = greater(half, 0.0 - half) + sqrt(half * half + power) + TINY
                tangent = where(half < 0.0, -1.0 / reach, 1.0 / reach)
                real, imag = real * tangent, imag * tangent
                cosine = 1.0 / sqrt(1.0 + real * real + imag * imag)
                real, imag = real * cosine, imag * cosine
                _rotate(matrix[:, first], matrix[:, second], cosine, real, imag)
                _rotate(matrix[first], matrix[second], cosine, real, 0.0 - imag)
                _rotate(vectors[:, first], vectors[:, second], cosine, real, imag)
