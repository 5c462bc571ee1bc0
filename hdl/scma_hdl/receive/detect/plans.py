"""How each detector spends `clocks_per_word`."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from math import prod

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.elimination import bit_order
from scma_golden.errors import InputError
from scma_golden.link.design import PARALLEL_POINTS, PARALLEL_TABLE, Design
from scma_golden.link.hardware import MAX_CLOCKS_PER_WORD
from scma_golden.link.message_passing import message_passing

MOST_PARALLEL = 4096
"""A table of more entries than this on every clock is several times the largest ECP5."""
MOST_DEFAULT_NODES = 4

Digit = tuple[int, int]
"""A port, and a digit of its symbol, counted from the most significant."""


@dataclass(frozen=True)
class Plan:
    slots: int
    """How many jobs one unit does for a cluster."""
    folded_bits: int = 0
    """A job walks through the values of this many bits in time, one step a clock, and covers the others at once."""
    fills_chip: bool = False
    """With more nodes than by default it does. Then it spares LUTs, and its long wires get clocks of their own."""

    @property
    def steps(self) -> int:
        return 1 << self.folded_bits

    @property
    def interval(self) -> int:
        return self.slots * self.steps


def floor_log2(number: int) -> int:
    return max(number, 1).bit_length() - 1


def default_fold(points: int) -> int:
    return floor_log2(points // PARALLEL_POINTS)


def _checked(plan: Plan, entries: int, name: str, enough: int) -> Plan:
    if entries > MOST_PARALLEL:
        fix = f"set clocks_per_word={enough} or more" if enough <= MAX_CLOCKS_PER_WORD else "use a smaller codebook"
        raise InputError(
            f"{name} would work on {entries} values in one clock, over the limit of {MOST_PARALLEL}: {fix}"
        )
    return plan


def checked_units(plan: Plan, jobs: int, points: int, name: str) -> Plan:
    """For `jobs` tables of `points` each, on as many units as the plan needs."""
    enough = jobs * -(-points // MOST_PARALLEL)
    return _checked(plan, -(-jobs // plan.slots) * points // plan.steps, name, enough)


def plan_messages(design: Design, clocks: int | None) -> Plan:
    """A slot is one update of one resource. A node takes whole iterations, or an equal part of one."""
    codebook, detector = design.link.codebook, message_passing(design)
    resources, points = codebook.resources, prod(codebook.port_sizes)
    updates = resources * detector.iterations
    if clocks is None:
        clocks = updates << default_fold(points)
        if design.link.has_gains and not detector.sums_points and clocks == updates:
            clocks = resources * -(-detector.iterations // MOST_DEFAULT_NODES)
            if design.link.has_channel_matrix:  # the matched filter gives a cluster no sooner
                clocks = max(clocks, resources * design.link.antennas)
    slots = next(n for n in range(min(clocks, updates), 0, -1) if n % resources == 0 or resources % n == 0)
    plan = Plan(slots, floor_log2(min(clocks // updates, points)), updates > MOST_DEFAULT_NODES * slots)
    return checked_units(plan, updates, points, detector.name)


def plan_ml(design: Design, clocks: int | None) -> Plan:
    """The whole search is one job. Behind an equalizer there is no use in finishing it on every clock."""
    codebook = design.link.codebook

    def least_fold(entries: int) -> int:
        return next(bits for bits in count() if _largest_table(codebook, bits) <= entries)

    if clocks is None:
        tables = (
            (PARALLEL_TABLE, MOST_PARALLEL) if design.link.is_flat else (PARALLEL_POINTS, PARALLEL_TABLE, MOST_PARALLEL)
        )
        clocks = next((interval for table in tables if (interval := 1 << least_fold(table)) <= MAX_CLOCKS_PER_WORD), 1)
    plan = Plan(1, min(floor_log2(clocks), len(bit_order(codebook))))
    return _checked(plan, _largest_table(codebook, plan.folded_bits), "ml", 1 << least_fold(MOST_PARALLEL))


def tiled_bits(codebook: Codebook, folded_bits: int) -> int:
    """How many bits after the folded ones `ml` spreads over tiles. Each must halve a table too large for one."""
    bits = folded_bits
    while PARALLEL_POINTS < _largest_table(codebook, bits) == 2 * _largest_table(codebook, bits + 1):
        bits += 1
    return bits - folded_bits


def _largest_table(codebook: Codebook, folded_bits: int) -> int:
    free = bit_order(codebook)[folded_bits:]
    scopes, widest = [{bit for bit in free if bit[0] in users} for users in codebook.graph.users_on], 0
    for bit in reversed(free):
        span = set().union(*(scope for scope in scopes if bit in scope))
        scopes = [scope for scope in scopes if bit not in scope] + [span - {bit}]
        widest = max(widest, len(span))
    return 1 << widest


def shared_evenly(sizes: Sequence[int], folded_bits: int) -> list[Digit]:
    """The digits that a resource node walks through, the slowest first. Small sides make the smallest node.

    Where sides are equal, it spares the two ports that the node eliminates first, from its largest tables.
    """
    digits = [(port, digit) for port, size in enumerate(sizes) for digit in range(floor_log2(size))]
    first = (0, (len(sizes) + 1) // 2)
    return sorted(sorted(digits, key=lambda at: (-(sizes[at[0]] >> at[1]), at[0] in first))[:folded_bits])


def step_bits(folded: list[Digit], port: int) -> list[int]:
    """Which bits of the step are a port's digits, in the order of `folded`."""
    return [len(folded) - 1 - place for place, (owner, _) in enumerate(folded) if owner == port]


def port_symbols(size: int, folded: list[Digit], port: int) -> Ints:
    """(value of the port's folded digits, value of its others): the symbol."""
    bits, walked = floor_log2(size), [digit for owner, digit in folded if owner == port]
    order = walked + [digit for digit in range(bits) if digit not in walked]
    return np.arange(size).reshape([2] * bits).transpose(order).reshape(1 << len(walked), -1)
