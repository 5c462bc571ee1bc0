"""Choosing the sites of a full chip's block RAMs and multipliers, before nextpnr places the rest.

nextpnr lets them crowd together while it spreads the logic, and then scatters them over the free sites, far from what
they serve. Here they are drawn to real sites all along. The logic spreads as a charge would, after Lu et al., "ePlace:
electrostatics-based placement using fast Fourier transform and Nesterov's method".
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from scma_golden.arrays import Floats
from scma_sim.fpga.groups import HARD_KINDS, group_cells
from scma_sim.fpga.netlist import Netlist

TRIES, STEPS, STEPS_PER_ASSIGNMENT = 12, 1500, 25
STRIDE, MOMENTUM = 0.3, 0.98
CHARGES, SPRINGS = (3e-3, 15), (1e-3, 1)
"""The strengths of the spreading and of the pull to a site, in the first step and in the last."""
SMOOTHING_TILES = 1.5
LONG_WIRE_TILES = 12
"""A wire of this length pulls twice as hard as a short one, since the longest wires limit the clock."""


@dataclass(frozen=True)
class Chip:
    size: tuple[int, int]
    """In tiles."""
    sites: Mapping[str, Mapping[str, tuple[int, int]]]
    """For each of `HARD_KINDS`: the name and the tile of each site."""


@dataclass(frozen=True)
class Floorplan:
    sites: dict[str, str]
    """By the name of each hard block."""
    cost: float
    """The length of all wires, with a penalty on the long ones."""


def hard_sites(netlist: Netlist, chip: Chip, seed: int) -> dict[str, str]:
    """The name of a site for each block RAM and multiplier, from the best of several tries."""
    planner = Planner(netlist, chip)
    plans = (planner.plan(TRIES * seed + attempt) for attempt in range(TRIES))
    return min(plans, key=lambda plan: plan.cost).sites


class Planner:
    """All groups start in the middle of the chip. Wires pull them together, and a growing charge drives them apart."""

    def __init__(self, netlist: Netlist, chip: Chip) -> None:
        self._chip, self._groups = chip, (groups := group_cells(netlist))
        cells = list(zip(netlist.cells, groups.of_cell, strict=True))
        self._blocks = {kind: {cell.name: at for cell, at in cells if cell.kind == kind} for kind in HARD_KINDS}
        pairs, unit = sparse.triu(groups.wires).tocoo(), sparse.eye_array(len(groups.tiles), format="csr")
        self._spans, self._wires = unit[pairs.row] - unit[pairs.col], pairs.data[:, None]
        self._degree = groups.wires.sum(axis=1)[:, None]
        across, down = (np.pi * np.arange(length) / length for length in chip.size)
        self._frequency = np.add.outer(across**2, down**2)
        self._frequency[0, 0] = np.inf  # the mean density pushes nowhere
        self._smoothing = np.exp(-self._frequency * SMOOTHING_TILES**2 / 2)

    def plan(self, seed: int) -> Floorplan:
        size, tiles = np.array(self._chip.size), self._groups.tiles[:, None]
        places = np.random.default_rng(seed).normal(size / 2, 1, (len(tiles), 2))
        velocity, is_hard = np.zeros_like(places), tiles == 0
        schedule = zip(np.geomspace(*CHARGES, STEPS), np.geomspace(*SPRINGS, STEPS), strict=True)
        for step, (charge, spring) in enumerate(schedule):
            if step % STEPS_PER_ASSIGNMENT == 0:
                sites, targets = self._assigned(places)
            slope = self._tension(places) + charge * tiles * self._repulsion(places)
            slope += spring * self._degree * is_hard * (places - targets)
            velocity = (MOMENTUM * velocity - STRIDE * slope / (self._degree + charge * tiles + 1)).clip(-1, 1)
            places = (places + velocity).clip(0, size - 1e-3)
        gaps = self._spans @ np.where(is_hard, targets, places)
        return Floorplan(sites, float((self._wires * (abs(gaps) + gaps**2 / (2 * LONG_WIRE_TILES))).sum()))

    def _assigned(self, places: Floats) -> tuple[dict[str, str], Floats]:
        """A site for each hard block, near the middle of what it is wired to: by name, and as the groups' places."""
        middles = self._groups.wires @ places / self._degree.clip(1e-9)
        names, targets = dict[str, str](), places.copy()
        for kind, blocks in self._blocks.items():
            own, sites = list(blocks.values()), self._chip.sites[kind]
            site_names, site_tiles = list(sites), np.array(list(sites.values()))
            _, chosen = linear_sum_assignment(self._degree[own] * cdist(middles[own], site_tiles, "sqeuclidean"))
            targets[own] = site_tiles[chosen]
            names |= {block: site_names[site] for block, site in zip(blocks, chosen, strict=True)}
        return names, targets

    def _tension(self, places: Floats) -> Floats:
        """The slope of the wires' cost at each group."""
        gaps = self._spans @ places
        pulls = gaps / np.sqrt(gaps**2 + SMOOTHING_TILES**2) + gaps / LONG_WIRE_TILES
        slope: Floats = self._spans.T @ (self._wires * pulls)
        return slope

    def _repulsion(self, places: Floats) -> Floats:
        """The slope of the potential at each group, if its area were its charge."""
        at, tiles = tuple(places.astype(int).T), self._groups.tiles
        density = np.zeros(self._chip.size)
        np.add.at(density, at, tiles / tiles.sum() * density.size)
        potential = fft.idctn(fft.dctn(density) * self._smoothing / self._frequency)
        return np.stack([slope[at] for slope in np.gradient(potential)], axis=1)
