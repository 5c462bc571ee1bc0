"""How far apart a codebook's clusters lie: an exact search with pruning.

Two clusters differ by one difference of codewords for each user: an error event. The search takes the resources in
turn. A k-d tree gives the differences of a resource's new users that keep an event within reach; no others are tried.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from itertools import takewhile
from math import prod

import numpy as np
from scipy.spatial import KDTree

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.codebook.codebook import MAX_POINTS, Codebook
from scma_golden.codebook.graph import Graph

TREE_POINTS = 1 << 16
EVENTS_AT_A_TIME = 1 << 18
MOST_EVENTS = 10**8
"""Partial events that a search may look at. It takes about a minute."""
SAME_DISTANCE = 1.001
"""Files are rounded, so clusters within this factor of the least distance count as nearest."""
ROUNDING = 1e-9


class TooManyEvents(Exception):
    """The search was given up."""


@dataclass(frozen=True)
class _Step:
    new: list[int]
    """The users whose differences it chooses."""
    resource: int | None = None
    """The one whose cost is then known."""
    sums: KDTree | None = None


class EventSearch:
    """`differences` has an array (difference, resource) for each user, whose first row is the zero one."""

    def __init__(self, graph: Graph, differences: Sequence[Complexes], most_events: int = MOST_EVENTS) -> None:
        self._graph, self._differences, self._counts = graph, differences, [len(own) for own in differences]
        self._steps, self._most_events, self.events_seen = list(self._plan()), most_events, 0

    def _plan(self) -> Iterator[_Step]:
        unknown = {resource: list(users) for resource, users in enumerate(self._graph.users_on)}

        def choices(users: list[int]) -> int:
            return prod(self._counts[user] for user in users)

        while unknown:
            resource = min(unknown, key=lambda resource: choices(unknown[resource]))
            new = unknown.pop(resource)
            unknown = {other: [user for user in users if user not in new] for other, users in unknown.items()}
            while len(new) > 1 and choices(new) > TREE_POINTS:
                yield _Step([new.pop(0)])
            sums = reduce(np.add.outer, [self._differences[user][:, resource] for user in new], np.zeros(1, complex))
            yield _Step(new, resource, KDTree(_planar(sums)) if new else None)

    @property
    def blind_events(self) -> int:
        """Those that it lists before it knows any cost, and so before it can prune."""
        return prod(self._counts[step.new[0]] for step in takewhile(lambda step: step.resource is None, self._steps))

    def within(self, reach: float) -> Iterator[tuple[Ints, Floats]]:
        """Every event whose squared distance is at most `reach`: its differences (event, user), and that distance."""
        for events, costs in self._extend(0, np.zeros((1, len(self._counts)), np.int32), np.zeros(1), reach):
            if (is_error := events.any(axis=1)).any():
                yield events[is_error], costs[is_error]

    def _extend(self, depth: int, events: Ints, costs: Floats, reach: float) -> Iterator[tuple[Ints, Floats]]:
        self.events_seen += len(events)
        if self.events_seen > self._most_events:
            raise TooManyEvents
        if depth == len(self._steps) or not len(events):
            yield events, costs
            return
        step = self._steps[depth]
        for rows, choices, added in self._matches(step, events, reach - costs):
            longer = events[rows]
            if step.new:
                longer[:, step.new] = np.transpose(np.unravel_index(choices, [self._counts[at] for at in step.new]))
            yield from self._extend(depth + 1, longer, costs[rows] + added, reach)

    def _matches(self, step: _Step, events: Ints, slack: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
        """In portions: which event, which choice for the new users, and what that adds."""
        if step.resource is None:
            count = self._counts[step.new[0]]
            for first in range(0, len(events) * count, EVENTS_AT_A_TIME):
                rows, choices = np.divmod(np.arange(first, min(first + EVENTS_AT_A_TIME, len(events) * count)), count)
                yield rows, choices, np.zeros(len(rows))
            return
        users = self._graph.users_on[step.resource]
        known = reduce(np.add, (self._differences[user][events[:, user], step.resource] for user in users))
        if step.sums is None:
            rows = np.flatnonzero(abs(known) ** 2 <= slack)
            yield rows, rows, abs(known[rows]) ** 2
            return
        targets, radii, order = _planar(-known), np.sqrt(np.maximum(slack, 0)), np.argsort(-slack)
        while len(order):
            sample = order[: EVENTS_AT_A_TIME // 8 : 256]
            each = step.sums.query_ball_point(targets[sample], radii[order[0]], return_length=True).mean()
            part, order = np.split(order, [1 + int(EVENTS_AT_A_TIME / (each + 8))])
            queries = KDTree(targets[part], balanced_tree=False, compact_nodes=False)
            pairs = queries.sparse_distance_matrix(step.sums, radii[part[0]], output_type="ndarray")
            pairs = pairs[pairs["v"] <= radii[part[pairs["i"]]]]
            yield part[pairs["i"]], pairs["j"], pairs["v"] ** 2

    def least(self) -> float:
        """The least squared distance. The reach grows until it finds something, since the work grows far faster."""
        single = min(float(np.min(np.sum(abs(own[1:]) ** 2, axis=1))) for own in self._differences)
        if any(self.within(ROUNDING**2)):
            return 0.0
        reach = single * 1e-4
        while True:
            before = self.events_seen
            if found := [costs.min() for _, costs in self.within(reach)]:
                return float(min(found))
            reach = min(reach * (2 if self.events_seen - before < 10**5 else 1.3), single * (1 + ROUNDING))


def _planar(values: Complexes) -> Floats:
    return np.ascontiguousarray(values).reshape(-1, 1).view(np.float64)


@dataclass(frozen=True)
class Nearest:
    distance: float | None
    """Between the superpositions of any two clusters, in the scale of `Codebook.scaled`."""
    neighbours: float | None
    """The kissing number: how many clusters lie that near to one, on average. None where the search was given up."""


@cache
def nearest_clusters(codebook: Codebook) -> Nearest:
    differences, shares = zip(*(_differences(codebook.codewords(user)) for user in range(codebook.users)), strict=True)
    search, distance = EventSearch(codebook.graph, differences), None
    if codebook.most_points > MAX_POINTS and search.blind_events > MOST_EVENTS:
        return Nearest(None, None)
    try:
        distance, search.events_seen = float(np.sqrt(search.least())), 0
        neighbours = sum(
            reduce(np.multiply, (own[column] for own, column in zip(shares, events.T, strict=True))).sum()
            for events, _ in search.within((SAME_DISTANCE * distance + ROUNDING) ** 2)
        )
    except TooManyEvents:
        return Nearest(distance, None)
    return Nearest(distance, float(neighbours))


def _differences(codewords: Complexes) -> tuple[Complexes, Floats]:
    """The distinct ones (difference, resource), zero first, and how many codewords lie that way from the mean one."""
    size = codewords.shape[1]
    pairs = (codewords.T[:, None] - codewords.T)[~np.eye(size, dtype=bool)]
    _, firsts, counts = np.unique(pairs.round(12), axis=0, return_index=True, return_counts=True)
    return np.pad(pairs[firsts], ((1, 0), (0, 0))), np.append(1, counts / size)
