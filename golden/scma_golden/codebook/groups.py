"""Users that are detected one group after another, each cancelled before the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError, require_between


def superimposed(codebooks: Sequence[Codebook], powers_db: Sequence[float]) -> Codebook:
    """The users of all these codebooks, each codebook at its total power."""
    if len(codebooks) != len(powers_db) or not codebooks:
        raise InputError(f"groups_db has {len(powers_db)} values, for {len(codebooks)} groups: give one for each")
    for power_db in powers_db:
        require_between("a value of groups_db", power_db, -40, 40)
    if list(powers_db) != sorted(powers_db, reverse=True):
        raise InputError("groups_db must start with the strongest group, which is cancelled first")
    if len({book.resources for book in codebooks}) > 1:
        raise InputError("the groups' codebooks must have equally many resources")
    if len(codebooks) == 1:
        return codebooks[0]
    groups = list(zip(codebooks, powers_db, strict=True))
    users = [book.codewords(user) * 10 ** (power_db / 20) for book, power_db in groups for user in range(book.users)]
    return Codebook.of_users(users, " + ".join(f"{book.name} at {power_db:g} dB" for book, power_db in groups))


@dataclass(frozen=True)
class Stage:
    """One run of a plain detector, on some of a codebook's users and the resources that they are on."""

    codebook: Codebook
    users: range
    resources: list[int]
    decided: range
    """The first of its users. They are cancelled, and any others are left to later stages."""
    scale: float
    """From the whole codebook's values to this one's."""
    interference: list[float]
    """(resource,): the power of the later groups, which counts as noise."""
    amplification: list[float]
    """(resource,): the factor on its metric."""


@cache
def stages_of(codebook: Codebook, groups: tuple[int, ...], amplify: float | None) -> tuple[Stage, ...]:
    """A stage for each group or, with `amplify`, for each user.

    A resource with d users, where its group's fullest has D, is amplified by (D/d)^amplify.
    """
    stages = []
    for first, end in pairwise(accumulate(groups or (codebook.users,), initial=0)):
        degrees = np.count_nonzero(codebook.powers[first:end], axis=0)
        for start in [first] if amplify is None else range(first, end):
            resources = np.flatnonzero(codebook.powers[start:end].any(axis=0)).tolist()
            part = Codebook(codebook.values[start:end, resources, : max(codebook.sizes[start:end])], codebook.name)
            stages.append(
                Stage(
                    codebook=part,
                    users=range(start, end),
                    resources=resources,
                    decided=range(start, end if amplify is None else start + 1),
                    scale=float(np.sqrt(part.powers.sum() / codebook.powers[start:end].sum())),
                    interference=codebook.powers[end:, resources].sum(axis=0).tolist(),
                    amplification=((degrees.max() / degrees[resources]) ** (amplify or 0)).tolist(),
                )
            )
    return tuple(stages)
