"""Exact joint maximum likelihood, by eliminating one user after another."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Costs, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.elimination import bit_order, elimination_order, largest_table, require_fixed_ml
from scma_golden.link.design import Design
from scma_golden.link.gram import FloatObservation
from scma_golden.link.link import Link
from scma_golden.link.parts import Detector, LiftRule
from scma_golden.ports import FixedObservation
from scma_golden.receive.detect.distances import all_distances
from scma_golden.receive.detect.lift import lifted
from scma_golden.tables.detector import symbol_bits

WORKING_VALUES = 1 << 21

Factor = tuple[tuple[int, ...], Costs]
"""Some users, and a cost with an axis for each of them and the clusters last."""


@dataclass(frozen=True)
class Ml(Detector):
    def check(self, link: Link) -> None:
        elimination_order(link.codebook)  # refuses a graph that is too dense

    def fixed_point_flaw(self, link: Link) -> str | None:
        require_fixed_ml(link.codebook)
        return super().fixed_point_flaw(link)

    def lift_rule(self, link: Link) -> LiftRule:
        return LiftRule("cost", is_exhaustive=True)

    def detect(self, codebook: Codebook, observation: FloatObservation) -> Ints:
        return _cheapest(codebook, list(zip(codebook.graph.users_on, observation.metrics(codebook), strict=True)))

    def detect_fixed(self, design: Design, observation: FixedObservation) -> Ints:
        """Narrow costs often tie. A cluster's own bits, below its cost, decide that alike for every size of core."""
        codebook = design.link.codebook
        order, observation = bit_order(codebook), lifted(design, self, observation)
        costs = [cost << len(order) for cost in all_distances(design, design.word_lengths.cost, observation)]
        factors: list[Factor] = [
            ((user,), np.tile(rank[:, None], len(observation))) for user, rank in enumerate(tie_ranks(codebook))
        ]
        return _cheapest(codebook, [*factors, *zip(codebook.graph.users_on, costs, strict=True)])


def tie_ranks(codebook: Codebook) -> list[Ints]:
    """(user, symbol): the symbol's bits, at their places in `bit_order`."""
    ranks = [np.zeros(size, dtype=np.int64) for size in codebook.sizes]
    for place, (user, digit) in enumerate(reversed(bit_order(codebook))):
        ranks[user] += symbol_bits(codebook.sizes[user])[:, digit] << place
    return ranks


def _cheapest(codebook: Codebook, factors: list[Factor]) -> Ints:
    order, step = elimination_order(codebook), WORKING_VALUES // largest_table(codebook)

    def chunks() -> Iterator[list[Factor]]:
        for start in range(0, factors[0][1].shape[-1], step):
            yield [(scope, costs[..., start : start + step]) for scope, costs in factors]

    return np.concatenate([_eliminate(order, chunk) for chunk in chunks()])


def _eliminate(order: list[tuple[int, list[int]]], factors: list[Factor]) -> Ints:
    clusters = np.arange(factors[0][1].shape[-1])
    choices = []
    for user, span in order:
        table = np.zeros(1, dtype=factors[0][1].dtype)
        for scope, costs in factors:
            if user in scope:
                table = table + np.expand_dims(costs, [axis for axis, other in enumerate(span) if other not in scope])
        rest = tuple(other for other in span if other != user)
        factors = [factor for factor in factors if user not in factor[0]] + [(rest, table.min(span.index(user)))]
        choices.append((user, rest, table.argmin(span.index(user))))

    symbols = np.zeros((len(order), len(clusters)), dtype=np.int64)
    for user, rest, best in reversed(choices):
        symbols[user] = best[(*symbols[list(rest)], clusters)]
    return symbols.T
