"""`scma_golden.numbers.cyclic`"""

from typing import NamedTuple

from scma_sim.kernels.compiler import helper
from scma_sim.kernels.numbers.lanes import Rows
from scma_sim.kernels.numbers.matrices import add, add_product, copy, invert, multiply, zero


class Steps(NamedTuple):
    """What the elimination leaves for the way back, and three matrices and a vector to work in."""

    by_next: Rows
    by_last: Rows
    matrices: Rows
    vectors: Rows


@helper
def solve_cyclic(diagonal: Rows, couplings: Rows, known: Rows, steps: Steps) -> None:
    """In place: `diagonal` becomes that of the inverse, and `known` the solution."""
    last, by_next, by_last = len(diagonal) - 1, steps.by_next, steps.by_last
    to_next, to_last, alone = steps.matrices[0], steps.matrices[1], steps.vectors[0]
    copy(to_last, couplings[last], True)
    for k in range(last):
        copy(to_next, couplings[k], False)
        if k + 1 == last:
            add(to_last, to_next, 1.0)
            zero(to_next)
        invert(diagonal[k])
        multiply(by_next[k], diagonal[k], to_next)
        multiply(by_last[k], diagonal[k], to_last)
        multiply(alone, diagonal[k], known[k])
        copy(known[k], alone, False)
        add_product(diagonal[k + 1], -1.0, to_next, True, by_next[k], False)
        add_product(known[k + 1], -1.0, to_next, True, alone, False)
        add_product(diagonal[last], -1.0, to_last, True, by_last[k], False)
        add_product(known[last], -1.0, to_last, True, alone, False)
        zero(to_last)
        add_product(to_last, -1.0, to_next, True, by_last[k], False)
    invert(diagonal[last])
    multiply(alone, diagonal[last], known[last])
    copy(known[last], alone, False)
    _go_back(diagonal, known, steps)


@helper
def _go_back(covariances: Rows, solution: Rows, steps: Steps) -> None:
    last, by_next, by_last = len(covariances) - 1, steps.by_next, steps.by_last
    with_next, with_last, earlier = steps.matrices[0], steps.matrices[1], steps.matrices[2]
    copy(with_last, covariances[last], False)
    for k in range(last - 1, -1, -1):
        add_product(solution[k], -1.0, by_next[k], False, solution[k + 1], False)
        add_product(solution[k], -1.0, by_last[k], False, solution[last], False)
        copy(earlier, with_last, False)
        zero(with_next)
        add_product(with_next, -1.0, by_next[k], False, covariances[k + 1], False)
        add_product(with_next, -1.0, by_last[k], False, earlier, True)
        zero(with_last)
        add_product(with_last, -1.0, by_next[k], False, earlier, False)
        add_product(with_last, -1.0, by_last[k], False, covariances[last], False)
        add_product(covariances[k], -1.0, with_next, False, by_next[k], True)
        add_product(covariances[k], -1.0, with_last, False, by_last[k], True)
