"""What the receiver knows of the channel."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.numbers.gaussian import complex_normal
from scma_golden.waveform.modulation import Modulation, Multicarrier, sent_order
from scma_golden.waveform.training import on_training_bins, training_values

Estimate = tuple[Complexes, float]
"""The channel's response (block, sender, N), and the variance of noise that the receiver is to reckon with."""


@dataclass(frozen=True)
class Told:
    """The receiver is given ĥ = h + Δh, scaled back to the power of h. With no error that is perfect knowledge.

    It is eq. 38 of Lai et al., "Sub-graph based joint sparse graph for sparse code multiple access systems".
    """

    modulation: Modulation
    error: float = 0
    """The variance of Δh, relative to the mean power of each tap."""

    @property
    def pilot(self) -> Complexes:
        return np.zeros(0, dtype=np.complex128)

    def estimate(
        self, rng: np.random.Generator, taps: Complexes, powers: Floats, pilots: Complexes, n0: float
    ) -> Estimate:
        return self.response(rng, taps, powers), n0

    def response(self, rng: np.random.Generator, taps: Complexes, powers: Floats) -> Complexes:
        known = self.modulation.knowable(taps)
        if self.error:
            known = (known + np.sqrt(self.error * powers) * complex_normal(rng, known.shape)) / np.sqrt(1 + self.error)
        return self.modulation.response(known)


@dataclass(frozen=True)
class LeastSquares:
    """A known block is sent just before each block, and each bin of it is divided by its known value."""

    modulation: Multicarrier

    @cached_property
    def _values(self) -> Complexes:
        return training_values(self.modulation, 0, 1)

    @cached_property
    def pilot(self) -> Complexes:
        """Its samples, with their prefix."""
        return on_training_bins(self.modulation, self._values).ravel()[sent_order(self.modulation)]

    def _measured(self, pilots: Complexes) -> Complexes:
        """(block, training bin)"""
        gains: Complexes = np.fft.fft(pilots, norm="ortho")[:, self.modulation.training_bins] * self._values.conj()
        return gains

    def estimate(
        self, rng: np.random.Generator, taps: Complexes, powers: Floats, pilots: Complexes, n0: float
    ) -> Estimate:
        """From the received pilots (block, N). The estimate is as noisy as the data, which doubles the noise."""
        return self._measured(pilots)[
            :, None, nearest_of(self.modulation.training_bins, self.modulation.block_length)
        ], 2 * n0


class Lmmse(LeastSquares):
    """The same block, through the linear filter with the least squared error. It knows each tap's mean power."""

    def estimate(
        self, rng: np.random.Generator, taps: Complexes, powers: Floats, pilots: Complexes, n0: float
    ) -> Estimate:
        length, bins = self.modulation.block_length, self.modulation.training_bins
        # Each column is the response of one tap, at its RMS.
        responses = np.exp(-2j * np.pi * np.outer(np.arange(length), np.arange(len(powers))) / length) * np.sqrt(powers)
        left, strengths, right = np.linalg.svd(responses[bins], full_matrices=False)
        weights = (self._measured(pilots) @ left.conj()) * strengths / (strengths**2 + n0)
        error = n0 * np.sum(strengths**2 / (strengths**2 + n0)) / len(bins)
        return (weights @ right.conj() @ responses.T)[:, None], n0 + float(error)


def nearest_of(bins: Ints, length: int) -> Ints:
    """(N,): for every bin, which of some bins is the nearest around the circle."""
    ends = np.concatenate([bins[-1:] - length, bins, bins[:1] + length])
    return (np.searchsorted((ends[1:] + ends[:-1]) / 2, np.arange(length)) - 1) % len(bins)


Estimator = Told | LeastSquares
FROM_PILOTS = {"ls": LeastSquares, "lmmse": Lmmse}
ESTIMATORS = ("perfect", *FROM_PILOTS)
