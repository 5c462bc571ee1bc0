"""Where everything lies in a burst of format 2, which is made for a radio and for a receiver that cannot look ahead.

    short blocks | training blocks | header blocks | payload blocks | pilot | payload blocks | pilot

Every block has the link's length, prefix and window, and keeps to the link's band.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.errors import InputError
from scma_golden.link.link import Link
from scma_golden.waveform.training import on_training_bins, training_values

HEADER_BITS, HEADER_COPIES = 184, 5
LEAST_PERIOD, LEAST_TONES, LEAST_PERIODS = 16, 8, 16
"""The short blocks repeat a sum of tones. Their period is the shortest that gives enough tones within the band."""
LEAST_TRAINING_BINS = 4
TRAINING_SAMPLES, SAMPLES_PER_PILOT, USUAL_PAYLOAD_SAMPLES = 512, 2048, 8192


@dataclass(frozen=True)
class Layout:
    """A slot is the place of one block, counted from the start of the burst."""

    link: Link
    version = 2

    def __post_init__(self) -> None:
        if (bins := len(self.link.multicarrier.training_bins)) < LEAST_TRAINING_BINS:
            raise InputError(
                f"a burst needs at least {LEAST_TRAINING_BINS} bins in use, and this link has {bins}: widen it"
            )

    @property
    def span(self) -> int:
        """The samples of a slot."""
        return self.link.sent_length

    def _tones(self, period: int) -> Ints:
        """The multiples of 1/period that lie in the band, in rising order. 0 is left to the DC offset."""
        tones, length = np.arange(-(period // 2) + 1, period // 2), self.link.block_length
        nearest_bins = (2 * tones * length + period) // (2 * period) % length
        in_band: Ints = tones[np.isin(nearest_bins, self.link.multicarrier.training_bins) & (tones != 0)]
        return in_band

    @cached_property
    def period(self) -> int:
        period = LEAST_PERIOD
        while len(self._tones(period)) < LEAST_TONES:
            period *= 2
        return period

    @cached_property
    def short_period(self) -> Complexes:
        """One period, at the payload's power. The tones' phases rise as a chirp's do, which keeps its peaks low."""
        tones = self._tones(self.period)
        spectrum = np.zeros(self.period, dtype=np.complex128)
        spectrum[tones] = np.exp(1j * np.pi * np.arange(len(tones)) ** 2 / len(tones))
        return np.fft.ifft(spectrum * np.sqrt(self.link.multicarrier.occupancy / len(tones)), norm="forward")

    @cached_property
    def short_blocks(self) -> int:
        return -(-LEAST_PERIODS * self.period // self.span)

    @cached_property
    def training_blocks(self) -> int:
        return max(2, -(-TRAINING_SAMPLES // self.span))

    @property
    def bits_per_block(self) -> int:
        """Of a block of QPSK on the training bins."""
        return 2 * len(self.link.multicarrier.training_bins)

    @cached_property
    def header_blocks(self) -> int:
        return -(-HEADER_COPIES * HEADER_BITS // self.bits_per_block)

    @property
    def header_advance(self) -> int:
        """Each block starts this much further on in the header, so that a bit's copies lie far apart in the band."""
        return self.bits_per_block if self.bits_per_block < HEADER_BITS else HEADER_BITS // self.header_blocks

    @cached_property
    def head_blocks(self) -> int:
        """All that come before the payload."""
        return self.short_blocks + self.training_blocks + self.header_blocks

    @cached_property
    def blocks_per_pilot(self) -> int:
        return min(max(SAMPLES_PER_PILOT // self.span, 2), 8)

    @property
    def usual_blocks(self) -> int:
        return max(16, USUAL_PAYLOAD_SAMPLES // self.span)

    def pilots_for(self, blocks: int) -> int:
        return -(-blocks // self.blocks_per_pilot)

    def payload_slots(self, blocks: int) -> Ints:
        index = np.arange(blocks)
        return self.head_blocks + index + index // self.blocks_per_pilot

    def pilot_slots(self, blocks: int) -> Ints:
        """One follows each full group of payload blocks, and the last group."""
        index = np.arange(self.pilots_for(blocks))
        slots: Ints = self.head_blocks + np.minimum((index + 1) * self.blocks_per_pilot, blocks) + index
        return slots

    def block_starts(self, blocks: int) -> Ints:
        """Where each payload block's prefix begins."""
        return self.payload_slots(blocks) * self.span

    def samples(self, blocks: int) -> int:
        return (self.head_blocks + blocks + self.pilots_for(blocks)) * self.span + self.link.window

    @cached_property
    def training(self) -> Complexes:
        """(block, training bin)"""
        return training_values(self.link.multicarrier, 0, self.training_blocks)

    def pilots(self, first: int, count: int) -> Complexes:
        """(pilot, training bin). Their bits go on from the training blocks'."""
        return training_values(self.link.multicarrier, self.training_blocks + first, count)

    def assemble(self, header: Complexes, blocks: Complexes) -> Complexes:
        """A burst, from the header's values (block, training bin) and the payload's samples (block, prefix + N)."""
        modulation, count = self.link.multicarrier, len(blocks)
        bodies = np.empty((self.samples(count) // self.span, self.link.block_length), dtype=np.complex128)
        bodies[self.short_blocks : self.head_blocks] = on_training_bins(modulation, np.vstack([self.training, header]))
        bodies[self.pilot_slots(count)] = on_training_bins(modulation, self.pilots(0, self.pilots_for(count)))
        bodies[self.payload_slots(count)] = blocks[:, self.link.prefix :]
        extended = modulation.edges.extended(bodies)
        times = np.add.outer(self.span * np.arange(self.short_blocks), np.arange(extended.shape[1]))
        extended[: self.short_blocks] = self.short_period[times % self.period]
        return modulation.edges.overlapped(extended)
