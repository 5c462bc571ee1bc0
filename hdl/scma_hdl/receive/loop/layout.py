"""Which bank holds each column of circulants, and which place of the check node each bank feeds."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.errors import InputError
from scma_golden.fec.ldpc import Ldpc
from scma_golden.fec.quasi_cyclic import EMPTY, circulants_of

MOST_COLUMNS = 96


def require_quasi_cyclic(code: Ldpc) -> None:
    shifts, size, _ = circulants_of(code)
    if size == 1 or max(shifts.shape) > MOST_COLUMNS:
        raise InputError(
            f"the hardware needs a quasi-cyclic code, of up to {MOST_COLUMNS} rows and columns of shifted identities, "
            f"which {code.name} is not: use a .qc file, or a recipe such as qc:576"
        )


class BankLayout:
    """A bank is a RAM of beliefs. Columns that never meet in a layer share one, so a check reads no bank twice."""

    def __init__(self, code: Ldpc) -> None:
        shifts, self.size, positions = circulants_of(code)
        self.layers, is_edge = len(shifts), shifts != EMPTY
        bank_of = _colouring(is_edge)
        start_of = self.size * np.array([np.sum(bank_of[:column] == bank) for column, bank in enumerate(bank_of)])
        self.depths: list[int] = (self.size * np.bincount(bank_of)).tolist()

        def by_bank(values: Ints | NDArray[np.bool_]) -> Ints:
            layers, columns = np.nonzero(is_edge)
            table = np.zeros((self.layers, len(self.depths)), np.int64)
            table[layers, bank_of[columns]] = np.broadcast_to(values, shifts.shape)[layers, columns]
            return table

        self.is_read, self.starts, self.shifts = by_bank(is_edge), by_bank(start_of), by_bank(shifts)
        """(layer, bank): whether the layer has a column there, that column's first address, and its shift."""
        self.is_first_read = by_bank(is_edge.cumsum(axis=0) == 1)
        """(layer, bank): whether no earlier layer has that column."""
        self.feeds = _feeds(self.is_read, code.members.shape[1])
        """(layer, place of the check node): its bank, or `EMPTY`."""

        columns, rows = np.divmod(positions, self.size)
        self.bits = np.stack([bank_of[columns], start_of[columns] + rows], axis=1)
        """(bit of the code, bank and address)"""
        self.is_stored, self.is_sent = self._marked(self.bits), self._marked(self.bits[code.sent])
        """By bank and address. A filler bit has an address, but nothing is stored there."""

    def _marked(self, bits: Ints) -> list[NDArray[np.bool_]]:
        return [np.isin(np.arange(depth), bits[bits[:, 0] == bank, 1]) for bank, depth in enumerate(self.depths)]


def _colouring(is_edge: NDArray[np.bool_]) -> Ints:
    """Each column's bank, by DSATUR: the column with the fewest banks left goes next, into the emptiest of them."""
    meets = is_edge.T @ is_edge
    bank_of = np.full(len(meets), EMPTY)

    def barred(column: int) -> set[int]:
        return set(bank_of[meets[column]].tolist()) - {EMPTY}

    while waiting := np.flatnonzero(bank_of == EMPTY).tolist():
        column = max(waiting, key=lambda column: (len(barred(column)), meets[column].sum()))
        banks = bank_of.max() + 1
        allowed = sorted(set(range(banks)) - barred(column))
        bank_of[column] = min(allowed, key=bank_of.tolist().count, default=banks)
    return bank_of


def _feeds(is_read: Ints, places: int) -> Ints:
    """The check node treats its places alike. So a bank keeps to the places that it has had, which saves wiring."""
    feeds, is_wired = np.full((len(is_read), places), EMPTY), np.zeros((is_read.shape[1], places), bool)
    for layer in np.argsort(-is_read.sum(axis=1), kind="stable").tolist():
        banks, free = np.flatnonzero(is_read[layer]).tolist(), list(range(places))
        while banks:
            # A new wire goes to the place with the fewest, since the widest multiplexer is the slowest.
            bank, place = min(product(banks, free), key=lambda pair: (not is_wired[pair], is_wired[:, pair[1]].sum()))
            feeds[layer, place], is_wired[bank, place] = bank, True
            banks.remove(bank)
            free.remove(place)
    return feeds
