"""The constants of `epa` in fixed point. It goes through a cluster in slots: user by user, and then edge by edge."""

from dataclasses import dataclass
from functools import cache
from math import ceil, log2

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.spacing import symbol_distances
from scma_golden.link.design import Design
from scma_golden.link.epa import LEAST_GROWTH, epa_options
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.numbers.log_tables import log_constant
from scma_golden.tables.distances import distance_tables

LEVEL_FRACTION = 2
"""A cavity's variance is rounded to a quarter of an octave."""
NEAREST_COST = 64
"""In nats. A variance is raised until two of its user's codewords cost about this, so that far ones do not tie."""
FAINTEST_SNR = 1 / 2
"""An edge with less counts as having this much, and its mean shrinks to make up for it."""
NOISE_GUARD_BITS = 3
"""The noise counts as at least so many bits above the rounding of `gram`."""
GROWTH = Fixed.quantize(LEAST_GROWTH, Format(False, 1, 1))


@dataclass(frozen=True)
class Slots:
    """Every user has as many slots as the user with the most edges. A spare one has no ports."""

    per_user: int
    resources: Ints
    """(slot,)"""
    ports: Ints
    """(slot, place): its own port and then the resource's others, or −1 where there are no more."""
    sources: Ints
    """(slot, place): the slot of each of those ports."""

    def __len__(self) -> int:
        return len(self.resources)


@cache
def slots_of(codebook: Codebook) -> Slots:
    graph = codebook.graph
    per_user = max(map(len, graph.resources_of))
    count = per_user * codebook.users
    resources, ports = np.zeros(count, np.int64), np.full((count, graph.max_degree), -1)
    sources = np.arange(count)[:, None].repeat(graph.max_degree, axis=1)
    for resource, users in enumerate(graph.users_on):
        own_slots = [user * per_user + graph.resources_of[user].index(resource) for user in users]
        for port, slot in enumerate(own_slots):
            order = [port, *(other for other in range(len(users)) if other != port)]
            resources[slot], ports[slot, : len(order)] = resource, order
            sources[slot, : len(order)] = [own_slots[other] for other in order]
    return Slots(per_user, resources, ports, sources)


@dataclass(frozen=True)
class EpaTables:
    slots: Slots
    least_log_noise: int
    log_powers: Fixed
    """(slot,): of its codewords."""
    least_log_variances: Fixed
    """(slot,): that of level 0."""
    whitened: Format
    whitened_codewords: Fixed
    """(2, slot, level, symbol): x/σ."""
    squares: Fixed
    """As for the other distances."""
    weights: Fixed
    """(gap,): a symbol's chance, against that of the best one."""
    weighted_codewords: Fixed
    """(2, slot, gap, symbol)"""
    weighted_energies: Fixed
    """(slot, gap, symbol)"""
    reciprocals: Fixed
    """Of each raw sum of weights, counted from that of the best symbol alone."""
    prior: Format
    """Of a prior's precision. It is half as large as `gram`, which leaves room to add the two."""

    @property
    def top_level(self) -> int:
        return int(self.whitened_codewords.raw.shape[2]) - 1


@cache
def epa_tables(design: Design) -> EpaTables:
    book, formats, slots = design.link.codebook, design.word_lengths, slots_of(design.link.codebook)
    users, is_edge = np.arange(len(slots)) // slots.per_user, slots.ports[:, 0] >= 0
    codewords = book.scaled[users, slots.resources] * is_edge[:, None]
    powers = book.powers.max(axis=1)[users]

    steps = 1 << LEVEL_FRACTION
    nearest = np.array([symbol_distances(book, user)[1] for user in users])
    lowest = np.round(np.log2(nearest / NEAREST_COST) * steps).astype(np.int64)
    level_count = 1 << ceil(log2(np.max(np.log2(powers / FAINTEST_SNR) * steps - lowest)))
    scales = 2 ** (-np.add.outer(lowest, np.arange(level_count)) / steps / 2)
    whitened_values = scales[..., None] * codewords[:, None]
    distances = distance_tables(design, formats.metric)
    # A mean may lie beyond the outermost codeword.
    whitened = Format(True, ceil(log2(abs(whitened_values).max())) + 1, distances.whitened.fraction)

    gaps = Fixed(np.arange(formats.gap.high + 1), formats.gap.fraction).values
    weights = Fixed.quantize(np.exp(-epa_options(design).scale * gaps) * (gaps < gaps[-1]), formats.weight)
    weighted = weights.values[:, None] * codewords[:, None]
    totals = 1 + np.arange(((book.size - 1) << weights.fraction) + 1) / 2**weights.fraction
    return EpaTables(
        slots=slots,
        least_log_noise=NOISE_GUARD_BITS - formats.gram.fraction,
        log_powers=log_constant(np.where(is_edge, book.powers[users, slots.resources], 1), formats.log),
        least_log_variances=Fixed(lowest, LEVEL_FRACTION),
        whitened=whitened,
        whitened_codewords=Fixed.quantize(whitened_values, whitened),
        squares=distances.squares,
        weights=weights,
        weighted_codewords=Fixed.quantize(weighted, formats.value),
        weighted_energies=Fixed.quantize((weighted * codewords[:, None].conj()).real, formats.moment),
        reciprocals=Fixed.quantize(1 / totals, Format(False, 1, formats.value.fraction + 4)),
        prior=Format(False, formats.gram.integer - 1, formats.gram.fraction),
    )
