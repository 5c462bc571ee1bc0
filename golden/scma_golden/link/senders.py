"""The users of an OFDM or GFDM uplink, each of whom sends from a place of its own."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError, require_between
from scma_golden.waveform.modulation import Multicarrier

MAX_PILOT_BLOCKS = 16
SILENT = -1
"""Stands for every symbol of a user who sent nothing."""


@dataclass(frozen=True)
class Senders:
    """A slot is the blocks that share one draw of the channel: the data blocks, with the pilot blocks among them."""

    codebook: Codebook
    modulation: Multicarrier
    data_blocks: int
    pilot_blocks: int
    timing_offsets: tuple[int, ...]
    """How many samples late each user arrives, or nothing."""
    activity: float
    """The chance that a user sends in a slot."""

    def __post_init__(self) -> None:
        require_between("pilot_blocks", self.pilot_blocks, 1, MAX_PILOT_BLOCKS)
        require_between("activity", self.activity, 0.01, 1)
        require_one_for_each_user("timing_offsets", self.timing_offsets, self.codebook)
        for offset in self.timing_offsets:
            require_between("each of timing_offsets, in samples within the prefix,", offset, 0, self.modulation.guard)
        if not self.modulation.gfdm.is_banded:
            raise InputError("the uplink needs a pulse that stays within two subcarriers: use rc, rrc or dirichlet")
        positions, grid = self.modulation.positions, self.modulation.grid
        if (self.resource_on[positions % grid.subcarriers] != np.arange(self.codebook.resources)).any():
            key = "active_subcarriers" if grid.has_unused_subcarriers else "subcarriers"
            enough = len(grid.active) + -len(grid.active) % self.codebook.resources
            raise InputError(f"on the uplink each subcarrier must keep to one resource: {key}={enough} works")

    @cached_property
    def resource_on(self) -> Ints:
        """(subcarrier,): the resource that it carries, or −1 if it is not in use."""
        subcarriers = self.modulation.gfdm.subcarriers
        resources = np.full(subcarriers, -1)
        resources[self.modulation.positions % subcarriers] = np.arange(self.codebook.resources)
        return resources

    @cached_property
    def bin_resources(self) -> Ints:
        """(training bin,): the resource of its nearest subcarrier."""
        subsymbols = self.modulation.gfdm.subsymbols
        return self.resource_on.take((self.modulation.training_bins + subsymbols // 2) // subsymbols, mode="wrap")

    def bins_of(self, user: int) -> Ints:
        """Those around its subcarriers."""
        return self.modulation.training_bins[np.isin(self.bin_resources, self.codebook.graph.resources_of[user])]

    @property
    def slot_blocks(self) -> int:
        return self.data_blocks + self.pilot_blocks

    @property
    def pilot_places(self) -> Ints:
        """Each pilot block lies in the middle of its share of the slot."""
        return ((2 * np.arange(self.pilot_blocks) + 1) * self.slot_blocks - self.pilot_blocks) // (
            2 * self.pilot_blocks
        )

    @property
    def data_places(self) -> Ints:
        return np.setdiff1d(np.arange(self.slot_blocks), self.pilot_places)

    def delayed(self, taps: Complexes) -> Complexes:
        """Taps (..., user, time, delay), each user's moved by its timing offset."""
        if not any(self.timing_offsets):
            return taps
        latest = max(self.timing_offsets)
        moved = np.zeros((*taps.shape[:-1], taps.shape[-1] + latest), np.complex128)
        for user, offset in enumerate(self.timing_offsets):
            moved[..., user, :, offset : offset + taps.shape[-1]] = taps[..., user, :, :]
        return moved

    def delayed_powers(self, powers: Floats) -> Floats:
        """The power at each delay, as a mean over the users."""
        offsets = self.timing_offsets or (0,)
        mean: Floats = np.convolve(powers, np.bincount(offsets) / len(offsets))
        return mean


def require_one_for_each_user(key: str, values: tuple[float, ...], codebook: Codebook) -> None:
    if values and len(values) != codebook.users:
        raise InputError(f"{key} has {len(values)} values, but the codebook has {codebook.users} users")
