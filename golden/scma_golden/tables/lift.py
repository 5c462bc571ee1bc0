"""The constants of the lift, which scales a cluster's variances so that its costs suit their format."""

from dataclasses import dataclass
from functools import cache
from math import log2, prod

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Floats
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.distance import nearest_clusters
from scma_golden.codebook.elimination import elimination_order
from scma_golden.codebook.spacing import spacing, symbol_distances, weakest_distance
from scma_golden.link.design import Design
from scma_golden.link.parts import Detector

MAX_DIFFERENCES = 1 << 22
"""The least distance is searched for only if a table of the users' differences is no larger."""
NEAREST_COST_SHARE = 2 / 3
"""After a lift, the nearest wrong cluster costs at most this share of the greatest cost."""
MOST_NEAREST_COST = 21
"""And at most this many nats: further integer bits are headroom."""
LONE_RESOURCE_SHARE = 1 / 3
"""Where a user's other resources have faded, a wrong symbol keeps this share of that cost on the one that is left."""
LEAST_DISTANCE_SHARE = 2.0**-6
"""A resource on which two codewords lie this much closer than on their best is not relied on to tell them apart."""
UNDIVERSE_SHARE = 1 / 16
"""On the uplink, how much of its distance a user keeps whose codewords may differ on one resource alone."""
MATRIX_HEADROOM = 2
"""A channel matrix's lift is so much larger. A gain's gets about that from taking |re| + |im| for its magnitude."""
DROP_OCTAVES = (1.5, 2.5)
"""`ml` also lowers variances that are more than the first above where a lift would leave them, by up to the second."""
GAIN_FRACTION = 1
"""The fraction bits of the logarithm of a gain."""


@dataclass(frozen=True)
class Edge:
    resource: int
    port: int
    lone_level: int | None
    """Up to this level the resource alone tells the user's symbols apart. None if it never does."""


@dataclass(frozen=True)
class UserLevels:
    edges: tuple[Edge, ...]
    joint_level: int
    """Up to this level on all of its resources, the user's symbols are told apart."""


@dataclass(frozen=True)
class LiftTables:
    """A level is a raw log-variance, at unit gain."""

    users: tuple[UserLevels, ...]
    drop_from: int
    most_drop: int
    dropped_bits: int
    """A soft detector's lift is cut to whole octaves, so that shifts can take it out of its LLRs."""
    most_octaves: int
    """A longer shift than this changes no LLR."""


@cache
def lift_tables(design: Design, detector: Detector) -> LiftTables:
    """They must not depend on the iterations, which a register can lower in a core that is built."""
    book, formats, rule = design.link.codebook, design.word_lengths, detector.lift_rule(design.link)
    metric, steps = getattr(formats, rule.format), 1 << formats.log_variance.fraction
    allowed = NEAREST_COST_SHARE * metric.high / 2**metric.fraction
    if not rule.uses_whole_range:
        allowed = min(allowed, MOST_NEAREST_COST)
    allowed *= rule.fineness
    visible = _visible_share(design, rule.is_exhaustive)

    def level(distance: float) -> int:
        return round(log2(distance / allowed) * steps)

    users = []
    for user in range(book.users):
        least, widest = symbol_distances(book, user)
        joint_level, edges = level(widest * visible), []
        owned = zip(book.graph.edges_of_user(user), least, _is_reliable(least, widest), strict=True)
        for edge, distance, is_reliable in owned:
            resource = book.graph.edges[edge][0]
            lone_level = min(level(distance / LONE_RESOURCE_SHARE), joint_level) if is_reliable else None
            edges.append(Edge(resource, book.graph.users_on[resource].index(user), lone_level))
        users.append(UserLevels(tuple(edges), joint_level))
    drop_from, most_drop = (round(octaves * steps) * rule.is_exhaustive for octaves in DROP_OCTAVES)
    dropped_bits = formats.log_variance.fraction * detector.is_soft
    most_octaves = formats.llr.integer + max(formats.llr.fraction, metric.fraction) + 1
    return LiftTables(tuple(users), drop_from, most_drop, dropped_bits, most_octaves)


def _visible_share(design: Design, is_exhaustive: bool) -> float:
    """Other users' errors can hide part of one user's distance. This share of it is left."""
    book = design.link.codebook
    if design.link.has_gains:
        # Through unrelated gains, errors seldom cancel on two resources at once.
        reliable = [_is_reliable(*symbol_distances(book, user)).sum() for user in range(book.users)]
        share = 1 if min(reliable) > 1 else UNDIVERSE_SHARE
        return share * (MATRIX_HEADROOM if design.link.has_channel_matrix else 1)
    is_known = is_exhaustive and not design.points_move
    return ((is_known and _least_distance(book)) or spacing(book)) / weakest_distance(book)


def _is_reliable(least: Floats, widest: float) -> NDArray[np.bool_]:
    return least >= LEAST_DISTANCE_SHARE * widest


def _least_distance(book: Codebook) -> float | None:
    """Squared, where the search is quick. The few bits of `ml` need the true one."""
    differences = [size**2 - size + 1 for size in book.sizes]
    if max(prod(differences[user] for user in span) for _, span in elimination_order(book)) > MAX_DIFFERENCES:
        return None
    return (nearest_clusters(book).distance or 0) ** 2
