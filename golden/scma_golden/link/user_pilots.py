"""What an uplink's receiver learns from each user's pilots: the channel, and who sent."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammainccinv, j0

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.errors import InputError
from scma_golden.link.senders import Senders
from scma_golden.waveform.modulation import sent_order
from scma_golden.waveform.training import training_values

FALSE_ALARM_RATE = 0.01
"""How often noise alone passes the threshold of activity."""


@dataclass(frozen=True)
class UserPilots:
    """The users of a resource take turns on its bins, so their pilots are orthogonal. Each has its data's power."""

    senders: Senders

    def __post_init__(self) -> None:
        book, resources = self.senders.codebook, self.senders.bin_resources
        if (np.bincount(resources) < book.graph.matrix.sum(axis=1)).any():
            raise InputError("a resource has fewer bins than users, so they cannot all send pilots: add subcarriers")

    @cached_property
    def spectra(self) -> Complexes:
        """(user, N): 0 on the bins of the others."""
        book, modulation = self.senders.codebook, self.senders.modulation
        values = training_values(modulation, 0, 1)[0]
        spectra = np.zeros((book.users, modulation.block_length), np.complex128)
        for resource, users in enumerate(book.graph.users_on):
            for port, user in enumerate(users):
                own = np.flatnonzero(self.senders.bin_resources == resource)[port :: len(users)]
                spectra[user, modulation.training_bins[own]] = values[own] * np.sqrt(
                    len(users) * book.powers[user, resource]
                )
        return spectra

    @cached_property
    def samples(self) -> Complexes:
        """(user, prefix + N): a pilot block."""
        return np.fft.ifft(self.spectra, norm="ortho")[:, sent_order(self.senders.modulation)]


class UserEstimate(NamedTuple):
    response: Complexes
    """(slot, data block or 1, antenna, N)"""
    error: float
    """Its variance, on the bins of the user's data."""
    energy: Floats
    """(slot,): what tells whether the user sent. From noise alone it is a weighted sum of unit exponentials."""
    weights: Floats


@dataclass(frozen=True, eq=False)
class PilotEstimator(ABC):
    pilots: UserPilots
    tap_powers: Floats
    doppler: float
    """The greatest shift of any user, in cycles a sample."""

    @abstractmethod
    def of_user(self, user: int, bins: Ints, measured: Complexes, amplitudes: Floats, n0: float) -> UserEstimate:
        """`measured` (slot, pilot block, antenna, bin) is the channel times the pilots' amplitudes, in noise."""

    def estimate(self, spectra: Complexes, n0: float) -> tuple[Complexes, Floats]:
        """From the pilot blocks' spectra (slot, pilot block, antenna, N).

        Gives the channel (slot, data block or 1, antenna, user, N), which is 0 for a user who is taken to be silent,
        and for each slot the variance of the noise and of what the estimates' errors add to it.
        """
        senders, responses, noise = self.pilots.senders, [], np.full(len(spectra), n0)
        for user, sent in enumerate(self.pilots.spectra):
            (bins,) = np.nonzero(sent)
            amplitudes = abs(sent[bins])
            found = self.of_user(user, bins, spectra[..., bins] * sent[bins].conj() / amplitudes, amplitudes, n0)
            is_heard = _exceeds_noise(found) | (senders.activity == 1)
            responses.append(found.response * is_heard[:, None, None, None])
            noise += is_heard * found.error * senders.codebook.powers[user].mean()
        return np.stack(responses, axis=-2), noise


def _exceeds_noise(found: UserEstimate) -> NDArray[np.bool_]:
    """The threshold is that of the gamma distribution with the same mean and variance."""
    mean, variance = found.weights.sum(), np.square(found.weights).sum()
    exceeds: NDArray[np.bool_] = found.energy > gammainccinv(mean**2 / variance, FALSE_ALARM_RATE) * variance / mean
    return exceeds


class UserLeastSquares(PilotEstimator):
    """The mean of the pilot blocks, with straight lines between the bins. It knows nothing of the channel."""

    def of_user(self, user: int, bins: Ints, measured: Complexes, amplitudes: Floats, n0: float) -> UserEstimate:
        length, (_, blocks, antennas, _) = self.pilots.spectra.shape[1], measured.shape
        ends = np.concatenate([bins[-1:] - length, bins, bins[:1] + length])
        before, share = np.divmod(np.interp(np.arange(length), ends, np.arange(-1, len(bins) + 1)), 1)
        neighbours = (before.astype(np.int64) + np.array([[0], [1]])) % len(bins)
        weights = np.stack([1 - share, share]) / amplitudes[neighbours]
        mean = measured.mean(axis=1, keepdims=True)
        return UserEstimate(
            response=np.sum(mean[..., neighbours] * weights, axis=-2),
            error=n0 / blocks * np.square(weights).sum(axis=0)[self.pilots.senders.bins_of(user)].mean(),
            energy=np.sum(abs(mean) ** 2, axis=(1, 2, 3)) * blocks / n0,
            weights=np.ones(antennas * len(bins)),
        )


class UserLmmse(PilotEstimator):
    """Wiener's filter in time and frequency. It knows the Doppler shift, and the users' mean power at each delay."""

    def of_user(self, user: int, bins: Ints, measured: Complexes, amplitudes: Floats, n0: float) -> UserEstimate:
        length, delays = self.pilots.spectra.shape[1], np.arange(len(self.tap_powers))
        # Each column is the response of one tap, at its RMS.
        responses = np.exp(-2j * np.pi * np.outer(np.arange(length), delays) / length) * np.sqrt(self.tap_powers)
        left, strengths, right = np.linalg.svd(amplitudes[:, None] * responses[bins], full_matrices=False)
        shapes = responses @ right.conj().T
        time_powers, time_modes, reach = self._in_time

        # In these modes of time and frequency the measurements are independent.
        modes = np.einsum("spaf,pt->staf", measured @ left.conj(), time_modes)
        signal = np.outer(time_powers, strengths**2)
        gains = strengths / (signal + n0)
        explained = np.mean(reach**2, axis=0) @ (gains * strengths)
        shape_powers = np.mean(abs(shapes[self.pilots.senders.bins_of(user)]) ** 2, axis=0)
        weights = signal / (signal + n0)
        return UserEstimate(
            response=np.einsum("bt,staf->sbaf", reach, modes * gains[:, None]) @ shapes.T,
            error=max(self.tap_powers.sum() - explained @ shape_powers, 0),
            energy=np.sum(abs(modes) ** 2 * weights[:, None], axis=(1, 2, 3)) / n0,
            weights=np.tile(weights.ravel(), measured.shape[2]),
        )

    @cached_property
    def _in_time(self) -> tuple[Floats, Floats, Floats]:
        """The pilot blocks' correlation as powers and modes, and each data block's correlation with each mode."""
        senders = self.pilots.senders
        turn = 2 * np.pi * self.doppler * self.pilots.samples.shape[1]
        pilots, data = senders.pilot_places, senders.data_places[: None if self.doppler else 1]
        powers, modes = np.linalg.eigh(j0(turn * np.subtract.outer(pilots, pilots)))
        return np.maximum(powers, 0), modes, j0(turn * np.subtract.outer(data, pilots)) @ modes


FROM_USER_PILOTS: dict[str, type[PilotEstimator]] = {"ls": UserLeastSquares, "lmmse": UserLmmse}
