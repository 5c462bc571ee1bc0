"""A sparse codebook."""

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np
from numpy.typing import ArrayLike

from scma_golden.arrays import Complexes, Ints
from scma_golden.codebook.graph import Graph
from scma_golden.errors import InputError, require_between

MAX_POINTS = 1 << 16


class Codebook:
    """The codewords of every user, as a read-only array (user, resource, symbol).

    `values` is the array as given. `scaled` has a mean received power of 1 per resource, and is what links use.
    """

    def __init__(self, values: ArrayLike, name: str = "custom") -> None:
        self.name = name
        self.values: Complexes = np.array(values, dtype=np.complex128)
        self.values.setflags(write=False)
        if self.values.ndim != 3 or not self.values.size:
            raise InputError(f"a codebook is an array (user, resource, symbol), not one of shape {self.values.shape}")
        self.users, self.resources, self.size = (int(length) for length in self.values.shape)
        used = np.count_nonzero(self.values, axis=2)
        self.graph = Graph(tuple(tuple(np.flatnonzero(column).tolist()) for column in used.T))
        self._check()

    def _check(self) -> None:
        if not np.isfinite(self.values).all():
            raise InputError("the codebook holds NaN or infinity: every entry must be a finite number")
        if self.size < 2 or self.size & (self.size - 1):
            raise InputError(f"the codebook has {self.size} symbols a user: it must be 2, 4, 8 or a higher power of 2")
        for user, codewords in enumerate(self.values):
            if not codewords.any():
                raise InputError(f"user {user} of the codebook sends on no resource: remove it or give it codewords")
            if np.unique(codewords, axis=1).shape[1] < self.size:
                raise InputError(f"user {user} of the codebook has two equal codewords: they must all differ")
        for resource, users in enumerate(self.graph.users_on):
            if not users:
                raise InputError(f"resource {resource} of the codebook carries no user: remove it")
            if self.size ** len(users) > MAX_POINTS:
                raise InputError(
                    f"resource {resource} of the codebook superposes {self.size}^{len(users)} points, "
                    f"over the limit of {MAX_POINTS}: use a sparser graph or fewer symbols"
                )

    @property
    def bits_per_symbol(self) -> int:
        return self.size.bit_length() - 1

    @property
    def most_points(self) -> int:
        """The superposed points of the fullest resource."""
        return int(self.size**self.graph.max_degree)

    @cached_property
    def scaled(self) -> Complexes:
        # Dividing by the peak first keeps the squares of very large or small entries in range.
        values = self.values / np.abs(self.values).max()
        power = values.var(axis=2).sum(axis=0) + np.abs(values.mean(axis=2).sum(axis=0)) ** 2
        scaled: Complexes = values / np.sqrt(power.mean())
        scaled.setflags(write=False)
        return scaled

    def points(self, resource: int) -> Complexes:
        """Every superposition on a resource, with one axis for each of its users."""
        points: Complexes = reduce(np.add.outer, self.scaled[list(self.graph.users_on[resource]), resource])
        return points

    def encode(self, symbols: Ints, gains: Complexes | None = None) -> Complexes:
        """Superpose symbols (..., user) into resource values (..., resource), through gains (..., user, resource)."""

        def arriving(user: int) -> Complexes:
            sent: Complexes = self.scaled[user].T.take(symbols[..., user], axis=0)
            return sent if gains is None else sent * gains[..., user, :]

        values = arriving(0)
        for user in range(1, self.users):
            values += arriving(user)
        return values

    def with_powers(self, powers_db: Sequence[float]) -> "Codebook":
        """Each user louder by its number of dB. Only differences count, since the whole is scaled on use."""
        if len(powers_db) != self.users:
            raise InputError(f"powers_db has {len(powers_db)} values, but the codebook has {self.users} users")
        for power_db in powers_db:
            require_between("a value of powers_db", power_db, -100, 100)
        name = f"{self.name} with powers_db={','.join(f'{power_db:g}' for power_db in powers_db)}"
        return Codebook(self.values * 10 ** (np.array(powers_db)[:, None, None] / 20), name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Codebook) and np.array_equal(self.values, other.values)

    def __hash__(self) -> int:
        return hash((self.values + 0).tobytes())  # adding 0 turns -0.0 into 0.0

    def __repr__(self) -> str:
        return f"Codebook({self.name!r}, users={self.users}, resources={self.resources}, size={self.size})"
