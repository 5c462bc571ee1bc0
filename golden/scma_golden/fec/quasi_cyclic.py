"""Codes whose matrix is made of blocks, each zero or a shifted identity."""

from functools import lru_cache

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.fec.ldpc import Circulants, Ldpc

EMPTY = -1


def expanded(shifts: Ints, size: int) -> Ints:
    """The entries (check, symbol, 1). Row r of a block with shift s has its 1 in column (r + s) mod size."""
    rows, columns = (axis[:, None] for axis in np.nonzero(shifts != EMPTY))
    checks, symbols = rows * size + np.arange(size), columns * size + (shifts[rows, columns] + np.arange(size)) % size
    return np.stack([checks.ravel(), symbols.ravel(), np.ones_like(checks.ravel())], axis=1)


def circulants_of(code: Ldpc) -> Circulants:
    return code.circulants or Circulants(*base_matrix(code), np.arange(code.length))


@lru_cache(maxsize=8)
def base_matrix(code: Ldpc) -> tuple[Ints, int]:
    """The shifts, and the size of a block: the largest that fits the matrix and its puncturing, which may be 1."""
    checks, symbols = np.nonzero(code.is_edge)[0], code.members[code.is_edge]
    is_sent, common = (
        np.isin(np.arange(code.length), code.sent // code.bits_per_symbol),
        np.gcd(len(code.degrees), code.length),
    )
    for size in (size for size in range(common, 0, -1) if not common % size):
        blocks, turns = (checks // size, symbols // size), (symbols - checks) % size
        shifts = np.full((len(code.degrees) // size, code.length // size), EMPTY, dtype=np.int16)
        shifts[blocks] = turns
        is_whole = (shifts != EMPTY).sum() * size == len(checks) and (is_sent == is_sent[::size].repeat(size)).all()
        if is_whole and (shifts[blocks] == turns).all():
            break
    return shifts.astype(np.int64), size
