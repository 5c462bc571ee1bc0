"""A link's graph as arrays, and where a cluster's costs lie in a kernel's working rows."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.link.link import Link
from scma_sim.kernels.compiler import helper

Places = NDArray[np.uint32]
"""Unsigned, so that numba does not test them for counting from the end."""


def places(values: Any) -> Places:
    return np.array(values, dtype=np.uint32, order="C")


class Layout(NamedTuple):
    digits: tuple[int, ...]
    """As long as a symbol has bits. A tuple's length is known to the compiler, which then unrolls loops on symbols."""
    users: int
    positions: Places
    """(cluster, resource): the place in a block, as kM+m."""
    walk: Ints
    """The clusters, those on the same subcarriers one after another, since they share their variances or matrices."""
    first_edge: Ints
    """(resource + 1,)"""
    first_point: Ints
    """(resource + 1,): the rows begin with each resource's metric, its last user's symbol changing fastest."""
    edge_user: Ints
    bits: Ints
    """(user,)"""
    unevenness: tuple[int, ...]
    """Empty if all users have the same size, which the compiler then knows."""
    ports: tuple[int, ...]
    """As long as every resource has users, so that loops on them are unrolled too. Empty if the resources differ."""


def layout_of(link: Link) -> Layout:
    book = link.codebook
    degrees = np.array([len(users) for users in book.graph.users_on])
    return Layout(
        digits=tuple(range(book.bits_per_symbol)),
        users=book.users,
        positions=places(link.grid_positions),
        walk=np.argsort(link.grid_positions[:, 0]),
        first_edge=np.cumsum([0, *degrees]),
        first_point=np.cumsum([0, *map(book.combinations, book.graph.users_on)]),
        edge_user=np.array([user for _, user in book.graph.edges]),
        bits=np.array(book.user_bits),
        unevenness=() if book.is_even else (0,),
        ports=tuple(range(degrees[0])) if np.ptp(degrees) == 0 else (),
    )


@helper
def size_of(layout: Layout) -> int:
    """Of the largest user. Messages lie this far apart."""
    return 1 << len(layout.digits)


@helper
def degree_of(layout: Layout, resource: int) -> int:
    return len(layout.ports) or int(layout.first_edge[resource + 1] - layout.first_edge[resource])


@helper
def user_bits(layout: Layout, user: int) -> int:
    return int(layout.bits[user]) if len(layout.unevenness) else len(layout.digits)


@helper
def edge_size(layout: Layout, edge: int) -> int:
    return 1 << user_bits(layout, layout.edge_user[edge])
