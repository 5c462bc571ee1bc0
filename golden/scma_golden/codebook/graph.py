"""Who sends on which resource."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from scma_golden.arrays import Ints


@dataclass(frozen=True)
class Graph:
    """The factor graph. Edges are numbered resource by resource, and by user within a resource."""

    users_on: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, matrix: ArrayLike) -> "Graph":
        """From an array (resource, user) that is not 0 at the edges."""
        return cls(tuple(tuple(np.flatnonzero(row).tolist()) for row in np.asarray(matrix)))

    @property
    def matrix(self) -> Ints:
        """(resource, user): 1 at the edges."""
        matrix = np.zeros((len(self.users_on), 1 + max(map(max, self.users_on))), dtype=np.int64)
        for row, users in zip(matrix, self.users_on, strict=True):
            row[list(users)] = 1
        return matrix

    @cached_property
    def resources_of(self) -> tuple[tuple[int, ...], ...]:
        """By user."""
        return Graph.of(self.matrix.T).users_on

    @property
    def twins(self) -> list[list[int]]:
        """Each set of users that are on the very same resources."""
        columns = self.resources_of
        sets = ([user for user, own in enumerate(columns) if own == column] for column in dict.fromkeys(columns))
        return [users for users in sets if len(users) > 1]

    @cached_property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """The (resource, user) of each edge."""
        return tuple((resource, user) for resource, users in enumerate(self.users_on) for user in users)

    @cached_property
    def max_degree(self) -> int:
        """The most users on one resource."""
        return max(map(len, self.users_on))

    @cached_property
    def port_users(self) -> Ints:
        """(resource, port): the user, or −1 beyond the resource's last."""
        return np.array([[*users, *[-1] * (self.max_degree - len(users))] for users in self.users_on])

    def edges_of_resource(self, resource: int) -> list[int]:
        return [edge for edge, ends in enumerate(self.edges) if ends[0] == resource]

    def edges_of_user(self, user: int) -> list[int]:
        return [edge for edge, ends in enumerate(self.edges) if ends[1] == user]

    def siblings(self, edge: int) -> list[int]:
        """The other edges of this edge's user."""
        return [other for other in self.edges_of_user(self.edges[edge][1]) if other != edge]
