"""One way to read an array as a codebook, and how well its zeros fit that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.distance import nearest_clusters
from scma_sim.files.codebook.contents import has_signs
from scma_sim.files.codebook.layouts import HABIT, ORDER, Layout

HABITS = [HABIT, ("resource", "user", "symbol"), ORDER]
"""For three axes, and for the two usual ways to lay them out in a table: users side by side, or one below another."""
SPARSE, DENSE, DOUBTFUL, UNSIGNED = range(4)
UNUSUAL = 4
"""The rank of every layout that is no habit."""


@dataclass(frozen=True)
class Reading:
    variable: str
    layout: Layout
    codebook: Codebook

    @cached_property
    def stray_zeros(self) -> float:
        """The share of zeros among the values on its edges."""
        book = self.codebook
        on_edges = int(book.graph.matrix.sum(axis=0) @ book.sizes)
        return (on_edges - int(np.count_nonzero(book.values))) / on_edges

    @cached_property
    def standing(self) -> int:
        book, is_table = self.codebook, self.layout.is_table
        is_shared = book.graph.max_degree > 1
        if not has_signs(book.values):
            return UNSIGNED  # as a graph's matrix is, or a table of error rates
        if not book.graph.matrix.all() and self.stray_zeros <= 0.5 * is_shared and (is_shared or not is_table):
            return SPARSE
        return DOUBTFUL if is_table else DENSE

    @property
    def is_usual(self) -> bool:
        """Whether it has sparse users of one degree, and no fewer of them than resources."""
        book = self.codebook
        return self.standing == SPARSE and book.users >= book.resources and not np.ptp(book.graph.matrix.sum(axis=0))

    @property
    def is_plain(self) -> bool:
        """Whether its zeros leave no doubt. Real users on the very same resources may be the pieces of one."""
        book = self.codebook
        may_be_pieces = self.layout.is_table and bool(book.graph.twins) and not book.values.imag.any()
        return self.is_usual and not self.stray_zeros and not may_be_pieces

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether each codeword's negative is one too, as in most codebooks."""
        tables = (self.codebook.codewords(user).round(3) for user in range(self.codebook.users))
        return all(np.array_equal(np.unique(own, axis=1), np.unique(-own, axis=1)) for own in tables)

    @cached_property
    def misfit(self) -> tuple[float, ...]:
        """How ill the zeros fit. Earlier entries count for more."""
        book, matrix = self.codebook, self.codebook.graph.matrix
        if self.standing != SPARSE:
            return self.standing, self.stray_zeros * matrix.mean()
        is_irregular = np.ptp(matrix.sum(axis=0)) + np.ptp(matrix.sum(axis=1)) > 0
        size = book.size * (2 if "part" in self.layout.order else 1)
        flaws = not self.is_usual, is_irregular, not self.is_symmetric, -size, bool(book.graph.twins)
        return SPARSE, self.stray_zeros, *flaws

    @property
    def habit(self) -> int:
        """0 for the field's own, and more for less usual ones. All unusual ones rank alike."""
        order, groups = self.layout.order, [group for group in self.layout.names if group != ("part",)]
        counts = tuple(name for name in order if name != "part")
        usual = HABITS[0 if len(groups) == 3 else 1 if groups[0] == ("resource",) else 2]
        if counts != usual or groups[0] == ("user",):
            return UNUSUAL
        # In a table, pairs of real and imaginary are AFF3CT's way. On an axis of their own, two users are likelier.
        if not self.layout.is_table:
            return int("part" in order)
        return 0 if order[-1] == "part" else 1 if "part" in order else 2

    @property
    def is_far_fetched(self) -> bool:
        """A table that nobody would lay out so, of fewer users than resources."""
        return self.layout.is_table and self.habit == UNUSUAL and self.codebook.users < self.codebook.resources

    def rivals(self, other: "Reading") -> bool:
        """Whether it only pairs the real and imaginary parts otherwise, and so alone finds opposite codewords."""
        is_alike = "part" in self.layout.order and "part" in other.layout.order
        return is_alike and self.codebook.graph == other.codebook.graph and self.is_symmetric > other.is_symmetric

    def is_half_of(self, other: "Reading") -> bool:
        """Whether the other has just its codewords and their negatives."""
        own, theirs = self.codebook.values, other.codebook.values
        if theirs.shape != (*own.shape[:2], 2 * own.shape[2]):
            return False
        whole = np.concatenate([own, -own], axis=2)
        return bool(np.isclose(theirs[..., None], whole[:, :, None]).all(axis=1).any(axis=1).all())

    @cached_property
    def is_undecodable(self) -> bool:
        """Whether two clusters are one point, so that the MED is 0. A codebook too large to tell is not."""
        return nearest_clusters(self.codebook).distance == 0

    def is_same(self, other: "Reading") -> bool:
        """Apart from scale and rounding."""
        own, theirs = self.codebook, other.codebook
        return own.values.shape == theirs.values.shape and np.allclose(own.scaled, theirs.scaled, atol=2e-4)

    @property
    def size(self) -> str:
        return f"{self.codebook.users} users, {self.codebook.resources} resources, {self.codebook.size} symbols"
