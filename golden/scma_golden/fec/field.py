"""GF(2), GF(4) and GF(16). An element is the number whose bits are its polynomial's coefficients, so sums are XORs."""

from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from scma_golden.arrays import Ints
from scma_golden.errors import InputError

FIELDS = (2, 4, 16)


def require_field(order: int) -> None:
    if order not in FIELDS:
        raise InputError(f"the field has {order} elements, but must have 2, 4 or 16")


@cache
def products(order: int) -> Ints:
    """The multiplication table, modulo x² + x + 1 or x⁴ + x + 1."""
    if order == 2:
        return np.array([[0, 0], [0, 1]])
    import galois  # it takes seconds to load, which a binary code can do without

    elements = galois.GF(order, compile="python-calculate").elements
    return np.array(elements[:, None] * elements, dtype=np.int64)


def to_bits(symbols: Ints, width: int, dtype: DTypeLike = np.int64) -> Ints:
    """From (..., symbol) to (..., symbol x bit), the most significant first. Bytes are far quicker to rearrange."""
    bits = np.empty((*symbols.shape, width), dtype)
    if width <= 8 * bits.itemsize:
        symbols = symbols.astype(dtype, copy=False)
    for place in range(width):  # NumPy would loop slowly along so short an axis
        bits[..., place] = symbols >> (width - 1 - place) & 1
    return bits.reshape(*symbols.shape[:-1], -1)


def from_bits(bits: Ints, width: int) -> Ints:
    symbols: Ints = bits[..., ::width].astype(np.int64)
    for place in range(1, width):
        symbols <<= 1
        symbols |= bits[..., place::width]
    return symbols
