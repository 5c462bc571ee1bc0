"""Who sends on which resource."""

from dataclasses import dataclass
from functools import cached_property


@dataclass(frozen=True)
class Graph:
    """The factor graph. Edges are numbered resource by resource, and by user within a resource."""

    users_on: tuple[tuple[int, ...], ...]

    @cached_property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """The (resource, user) of each edge."""
        return tuple((resource, user) for resource, users in enumerate(self.users_on) for user in users)

    @cached_property
    def max_degree(self) -> int:
        """The most users on one resource."""
        return max(map(len, self.users_on))

    def edges_of_resource(self, resource: int) -> list[int]:
        return [edge for edge, ends in enumerate(self.edges) if ends[0] == resource]

    def edges_of_user(self, user: int) -> list[int]:
        return [edge for edge, ends in enumerate(self.edges) if ends[1] == user]

    def siblings(self, edge: int) -> list[int]:
        """The other edges of this edge's user."""
        return [other for other in self.edges_of_user(self.edges[edge][1]) if other != edge]
