"""How far apart a codebook's clusters lie."""

from functools import cache, reduce

import numpy as np

from scma_golden.arrays import Floats
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.elimination import elimination_order

MAX_DIFFERENCES = 1 << 22


@cache
def least_squared_distance(codebook: Codebook) -> float | None:
    """Between the superpositions of any two clusters, at unit power. None if the search would be too large.

    It is the elimination of `ml`, over the differences of each user's codewords.
    """
    order, count = elimination_order(codebook), codebook.size**2 - codebook.size + 1
    if count ** max(len(span) for _, span in order) > MAX_DIFFERENCES:
        return None
    first, second = np.nonzero(~np.eye(codebook.size, dtype=bool))
    differences = np.pad(codebook.scaled[..., first] - codebook.scaled[..., second], ((0, 0), (0, 0), (1, 0)))
    squares = [
        (users, abs(reduce(np.add.outer, differences[list(users), resource])) ** 2)
        for resource, users in enumerate(codebook.graph.users_on)
    ]

    def least_with_error_of(wrong: int) -> float:
        factors: list[tuple[tuple[int, ...], Floats]] = [*squares, ((wrong,), np.where(np.arange(count), 0, np.inf))]
        for user, span in order:
            joining = [(scope, costs) for scope, costs in factors if user in scope]
            spread = (costs.reshape([count if other in scope else 1 for other in span]) for scope, costs in joining)
            rest = tuple(other for other in span if other != user)
            factors = [factor for factor in factors if user not in factor[0]]
            factors.append((rest, reduce(np.add, spread).min(span.index(user))))
        return float(sum(costs for _, costs in factors))

    return min(map(least_with_error_of, range(codebook.users)))
