"""The filter that smooths a channel estimate across the band.

The training bins are averaged in small groups, and each bin's estimate is a weighted sum of the nearest groups.
The weights are Wiener's, for paths anywhere within the guard. They are real, since the delays are centred on 0.
"""

from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem.formats import WEIGHT
from scma_golden.waveform.gfdm import signed_bins
from scma_golden.waveform.modulation import Multicarrier

LANES, STEPS = 3, 4
"""A bin's taps are taken `LANES` at a time, on `STEPS` clocks."""
TAPS = LANES * STEPS
SPARE_DELAY = 2.5
"""Samples on each side of the guard, for an error in the timing."""
MOST_GROUP_TURN, MOST_GROUP_BITS = 0.2, 4
"""The cycles by which the longest delay may turn across one group, and log2 of the largest group."""
DESIGN_NOISE = 1e-3


@dataclass(frozen=True)
class Smoother:
    """A row is a bin that carries data or training, in rising order from bin 0."""

    group_bits: int
    group_of: Ints
    """(training bin,). The bins of a group follow each other, and groups are numbered from the lowest frequency."""
    row_bins: Ints
    first_group: Ints
    """(row,): where its taps begin."""
    weights: Fixed
    """(row, tap)"""
    training_row: Ints
    """(training bin,)"""
    row_of_bin: Ints
    """(N,). A bin that is not in use has the nearest row."""
    noise_gain: float
    """The share of the noise that stays in the estimate,"""
    residual_gain: float
    """and the share that is left between the estimate and what was measured."""

    @property
    def groups(self) -> int:
        return int(self.group_of.max()) + 1

    @property
    def mean_bits(self) -> int:
        """A sum over the training bins is halved so often, to be near their mean."""
        return (len(self.group_of) - 1).bit_length()

    @property
    def follows_its_neighbour(self) -> Ints:
        """(training bin,): whether the row before is a training bin too, and lies right below it."""
        bins = self.row_bins[self.training_row]
        return np.where(np.diff(bins, prepend=-2) == 1, 1, 0)

    @classmethod
    def of(cls, modulation: Multicarrier) -> "Smoother":
        length, bins = modulation.block_length, modulation.training_bins
        reach, signed = modulation.guard / 2 + SPARE_DELAY, signed_bins(length)
        group_bits = int(np.clip(np.log2(MOST_GROUP_TURN * length / reach), 0, MOST_GROUP_BITS))
        group_of = _groups(signed[bins], 1 << group_bits)
        means = (np.arange(max(group_of.max() + 1, TAPS))[:, None] == group_of) / (1 << group_bits)
        centres = np.bincount(group_of, signed[bins]) / np.bincount(group_of)

        def correlation(first: Ints, second: Ints) -> Floats:
            return np.sinc(2 * reach * np.subtract.outer(signed[first], signed[second]) / length)

        rows = np.union1d(bins, np.flatnonzero(modulation.bin_powers))
        first_group = np.clip(np.searchsorted(centres, signed[rows]) - TAPS // 2, 0, len(means) - TAPS)
        taps = first_group[:, None] + np.arange(TAPS)
        among = means @ (correlation(bins, bins) + DESIGN_NOISE * np.eye(len(bins))) @ means.T
        among += np.diag(~means.any(axis=1))  # a narrow band has fewer groups than taps
        toward = np.take_along_axis(correlation(rows, bins) @ means.T, taps, axis=1)
        weights = np.linalg.solve(among[taps[:, :, None], taps[:, None]], toward[..., None])[..., 0]

        training_row, on_groups = np.searchsorted(rows, bins), np.zeros((len(rows), len(means)))
        np.put_along_axis(on_groups, taps, weights, axis=1)
        on_bins = on_groups[training_row] @ means
        return cls(
            *(group_bits, group_of, rows, first_group, Fixed.quantize(weights, WEIGHT), training_row),
            row_of_bin=abs(np.subtract.outer(signed, signed[rows])).argmin(axis=1),
            noise_gain=float(np.sum(on_bins**2)) / len(bins),
            residual_gain=float(np.sum((np.eye(len(bins)) - on_bins) ** 2)) / len(bins),
        )


def _groups(frequencies: Ints, size: int) -> Ints:
    """Each bin's group. No group spans a gap in the band."""
    starts, filled = np.zeros(len(frequencies), dtype=bool), size
    for index, step in enumerate(np.diff(frequencies, prepend=frequencies[0])):
        starts[index] = filled == size or step != 1
        filled = 1 if starts[index] else filled + 1
    numbers: Ints = frequencies[starts].argsort().argsort()[starts.cumsum() - 1]
    return numbers
