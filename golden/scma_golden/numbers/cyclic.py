"""Hermitian systems that are block-tridiagonal and cyclic, in a time that is linear in their size."""

import numpy as np

from scma_golden.arrays import Complexes


def adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(-1, -2)


def solve_cyclic(diagonal: Complexes, couplings: Complexes, known: Complexes) -> tuple[Complexes, Complexes]:
    """The solution (k, ..., row), and the blocks (k, ..., row, column) on the diagonal of the inverse.

    `couplings[k]` lies in block row k and block column k + 1, around the ring. Blocks are eliminated in order.
    Each is then coupled only to the next one and to the last, and Takahashi's recursion goes back through them.
    """
    last = len(diagonal) - 1
    pivots, known = diagonal.copy(), known[..., None].copy()
    to_last, steps = adjoint(couplings[last]), []
    for k in range(last):
        to_next = couplings[k]
        if k + 1 == last:
            to_next, to_last = np.zeros_like(to_next), to_last + to_next
        inverse = np.linalg.inv(pivots[k])
        by_next, by_last, alone = inverse @ to_next, inverse @ to_last, inverse @ known[k]
        steps.append((inverse, by_next, by_last, alone))
        pivots[k + 1] -= adjoint(to_next) @ by_next
        known[k + 1] -= adjoint(to_next) @ alone
        pivots[last] -= adjoint(to_last) @ by_last
        known[last] -= adjoint(to_last) @ alone
        to_last = -adjoint(to_next) @ by_last

    solution, covariances = np.empty_like(known), np.empty_like(pivots)
    covariances[last] = with_last = np.linalg.inv(pivots[last])
    solution[last] = covariances[last] @ known[last]
    for k, (inverse, by_next, by_last, alone) in reversed(list(enumerate(steps))):
        solution[k] = alone - by_next @ solution[k + 1] - by_last @ solution[last]
        with_next = -(by_next @ covariances[k + 1] + by_last @ adjoint(with_last))
        with_last = -(by_next @ with_last + by_last @ covariances[last])
        covariances[k] = inverse - with_next @ adjoint(by_next) - with_last @ adjoint(by_last)
    return solution[..., 0], covariances
