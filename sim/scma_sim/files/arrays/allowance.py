"""How much a file may unpack to."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

from scma_golden.errors import InputError

MOST_ARRAYS, DEEPEST = 2000, 16
ENTRY_BYTES = 16


class PassedOver(InputError):
    """One variable is not loaded. It stands in that variable's place, since the others may be enough."""


@dataclass
class Allowance:
    """Each array is asked for by its header, before any of it is unpacked."""

    each: int
    """The most entries of an array."""
    total: int
    names: Collection[str] | None = None
    """The only variables that are wanted, in lower case."""
    entries: int = 0
    arrays: int = 0
    keeps_sparse: bool = False
    """Whether a sparse matrix stays so. Only what it stores then counts."""

    def wants(self, name: str) -> bool:
        return self.names is None or name.strip().lower() in self.names

    def check(self, shape: Sequence[int], stored_bytes: int = 0) -> None:
        if min(shape, default=0) < 0:
            raise ValueError("an array has a negative length")
        if prod(shape) > self.each:
            raise PassedOver(f"its array of shape {tuple(shape)} is over the limit of {self.each} entries")
        if stored_bytes > ENTRY_BYTES * self.each + 1024:
            raise PassedOver(
                f"it unpacks to {stored_bytes >> 20} MB, over the limit of {ENTRY_BYTES * self.each >> 20}"
            )

    def take(self, shape: Sequence[int], stored_bytes: int = 0, depth: int = 0) -> None:
        self.count_array(depth)
        self.check(shape, stored_bytes)
        self.spend(max(prod(shape), stored_bytes // ENTRY_BYTES))

    def spend(self, entries: int) -> None:
        self.entries += entries
        self.require_left()

    def require_left(self) -> None:
        if self.entries > self.total:
            raise InputError(f"its arrays are over the limit of {self.total} entries in all: save only what is needed")
        if self.arrays > MOST_ARRAYS:
            raise InputError(f"it is over the limit of {MOST_ARRAYS} arrays: save only what is needed")

    def count_array(self, depth: int = 0) -> None:
        self.arrays += 1
        self.require_left()
        if depth > DEEPEST:
            raise PassedOver(f"it is nested deeper than the limit of {DEEPEST}")


def check_cells(count: int) -> None:
    """A long cell array, as of results, leaves the allowance to the file's other variables."""
    if count > MOST_ARRAYS // 2:
        raise PassedOver(f"it has {count} cells, over the limit of {MOST_ARRAYS // 2}")


def unless_passed_over(load: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return load(*arguments)
    except PassedOver as reason:
        return reason.with_traceback(None)
