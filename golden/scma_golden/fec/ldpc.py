"""A low-density parity-check code, and its systematic encoder."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scma_golden.arrays import Ints
from scma_golden.errors import InputError, require_between
from scma_golden.fec.code import Code
from scma_golden.fec.field import from_bits, products, require_field, to_bits

MAX_BITS, MAX_DEGREE = 1 << 15, 128
WORDS_AT_A_TIME = 1 << 21


class Circulants(NamedTuple):
    """A code's matrix as blocks that are each zero or a shifted identity."""

    shifts: Ints
    size: int
    places: Ints
    """(bit,): its column in that matrix. A column that no bit has stands for a filler bit, which is 0."""


class Ldpc(Code):
    """From the matrix's entries that are not zero: rows of (check, symbol, value). Checks may depend on each other."""

    usual_iterations = 20
    circulants: Circulants | None = None
    """For a code that knows its blocks, where its own matrix no longer shows them."""

    def __init__(
        self,
        entries: ArrayLike,
        length: int,
        field: int = 2,
        punctured: Sequence[int] = (),
        name: str = "custom",
        *,
        sent: Ints | None = None,
    ) -> None:
        """In place of `punctured`, `sent` may list the bits that are sent, in any order and with repeats."""
        require_field(field)
        self.name, self.field, self.length = name, field, length
        require_between("the code's length in bits", length * self.bits_per_symbol, 2, MAX_BITS)
        checks, symbols, values = _checked_entries(entries, length, field).T
        checks = np.unique(checks, return_inverse=True)[1]
        self.degrees: Ints = np.bincount(checks)
        require_between("the number of checks", len(self.degrees), 1, MAX_BITS // self.bits_per_symbol)
        require_between("the most symbols in a check", int(self.degrees.max()), 1, MAX_DEGREE)
        places = checks, np.arange(len(checks)) - np.searchsorted(checks, checks)
        self.members: Ints = np.full((len(self.degrees), self.degrees.max()), length)
        """(check, place): its symbols. Spare places have one more symbol, which is always 0."""
        self.weights: Ints = np.ones_like(self.members)
        self.members[places], self.weights[places] = symbols, values
        for symbol in punctured:
            require_between("a punctured symbol", symbol, 0, length - 1)
        unpunctured = np.flatnonzero(~np.isin(np.arange(length), punctured).repeat(self.bits_per_symbol))
        self.sent = unpunctured if sent is None else sent
        described = ([field, length, *self.members.shape], self.members.ravel(), self.weights.ravel(), self.sent)
        self.digest = hashlib.sha256(np.concatenate(described).astype("<i8").tobytes()).hexdigest()[:16]
        if not self.information_bits:
            raise InputError("the code's checks leave no bit free for information")
        if len(self.sent) < self.information_bits:
            raise InputError(
                f"puncturing leaves {len(self.sent)} bits to send, for {self.information_bits} of information"
            )

    @cached_property
    def is_edge(self) -> NDArray[np.bool_]:
        """(check, place)"""
        return np.array(self.members < self.length)

    @property
    def information(self) -> Ints:
        return _encoder(self).free[:: self.bits_per_symbol] // self.bits_per_symbol

    def parity_ok(self, symbols: NDArray[Any]) -> NDArray[np.bool_]:
        """(frame,): whether the symbols (symbol, frame) satisfy every parity check."""
        terms: NDArray[Any] = np.pad(symbols.astype(np.uint8), ((0, 1), (0, 0)))[self.members]
        if self.field > 2:
            terms = products(self.field)[self.weights[..., None], terms]
        return np.array(~np.bitwise_xor.reduce(terms, axis=1).any(axis=0))

    holds = parity_ok
    """Its released name."""

    def _encode(self, information: Ints) -> Ints:
        encoder, width = _encoder(self), self.bits_per_symbol
        free = to_bits(information, width, np.uint8)
        packed, step = _packed(free), max(1, WORDS_AT_A_TIME // len(encoder.bound))
        bound = np.empty((len(free), len(encoder.bound)), dtype=np.uint8)
        for first in range(0, len(free), step):
            sums = np.zeros(bound[first : first + step].shape, dtype=np.uint64)
            for word, rule in zip(packed[first : first + step].T, encoder.rules, strict=True):
                sums ^= word[:, None] & rule
            bound[first : first + step] = np.bitwise_count(sums) & 1
        return from_bits(np.hstack([free, bound]).take(encoder.order, axis=1), width)


def _checked_entries(entries: ArrayLike, length: int, field: int) -> Ints:
    """Sorted by check and symbol."""
    table = np.array(entries, dtype=np.int64).reshape(-1, 3)
    if not len(table):
        raise InputError("the code's matrix is all zeros")
    if (table < [0, 0, 1]).any() or (table[:, 1:] >= [length, field]).any():
        raise InputError(f"a code needs entries (check, symbol below {length}, value from 1 to {field - 1})")
    if len(np.unique(table[:, :2], axis=0)) < len(table):
        raise InputError("the code's matrix has an entry twice")
    return np.unique(table, axis=0)


@dataclass(frozen=True)
class _Encoder:
    free: Ints
    bound: Ints
    """The bits that follow from the `free` ones."""
    rules: NDArray[np.uint64]
    """(word, bound bit): which free bits it is the sum of, 64 to a word."""

    @cached_property
    def order(self) -> Ints:
        """(bit,): its place among the free bits and then the bound ones."""
        return np.argsort(np.concatenate([self.free, self.bound]))


def _packed(bits: NDArray[np.integer]) -> NDArray[np.uint64]:
    padded = np.pad(bits.astype(np.uint8), ((0, 0), (0, -bits.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u8")


@lru_cache(maxsize=8)
def _encoder(code: Ldpc) -> _Encoder:
    """Gauss-Jordan on the matrix's binary image, from the last column back, so that information tends to come first.

    The checks span a space over the whole field, so a symbol's bits are all free or all bound.
    """
    width, bits = code.bits_per_symbol, code.length * code.bits_per_symbol
    images = to_bits(products(code.field)[:, 1 << np.arange(width)[::-1]], width).reshape(code.field, width, width)
    checks = np.nonzero(code.is_edge)[0]
    edges, inner_column, inner_row = np.nonzero(images[code.weights[code.is_edge]])
    columns = code.members[code.is_edge][edges] * width + inner_column
    matrix = np.zeros((len(code.degrees) * width, -(-bits // 64)), dtype="<u8")
    masks = np.uint64(1) << (columns % 64).astype(np.uint64)
    np.bitwise_or.at(matrix, (checks[edges] * width + inner_row, columns // 64), masks)

    pivots, is_spare = dict[int, int](), np.ones(len(matrix), dtype=bool)
    for column in reversed(range(bits)):
        rows = np.flatnonzero(matrix[:, column // 64] & np.uint64(1 << column % 64))
        if len(spare := rows[is_spare[rows]]):
            pivots[column], is_spare[spare[0]] = spare[0], False
            # A spare row has nothing beyond this column.
            matrix[rows[rows != spare[0]], : column // 64 + 1] ^= matrix[spare[0], : column // 64 + 1]
            if not is_spare.any():
                break
    free = np.setdiff1d(np.arange(bits), list(pivots))
    parts = np.array_split(matrix[list(pivots.values())].view(np.uint8), 1 + len(pivots) // 1024)
    rules = np.concatenate([_packed(np.unpackbits(part, axis=1, bitorder="little")[:, free]) for part in parts])
    return _Encoder(free, np.array(list(pivots)), np.ascontiguousarray(rules.T))
