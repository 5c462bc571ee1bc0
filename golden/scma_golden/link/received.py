"""What a receiver is given."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.errors import InputError
from scma_golden.given import as_array

NOISELESS_SNR = 1e12
"""What an `n0` of 0 is taken for."""
LEAST_SNR = 1e-12


@dataclass(frozen=True)
class Received:
    """All that a receiver may know. On a flat link a block is one cluster, and `channel` is its resources' gains.

    One block may be a vector, and one `channel` or `n0` may stand for every block's.
    """

    samples: Complexes
    """(block, N), the prefix removed. With several antennas, and on an OFDM or GFDM uplink, (block, antenna, N)."""
    channel: Complexes
    """The plain DFT of the taps, shaped like `samples`. On an uplink with that axis it is (block, antenna, user, N)."""
    n0: Floats
    """(block,), the variance of the complex noise."""
    gains: Complexes | None = None
    """(block, user, resource), on the flat uplink with one antenna: what each codeword is multiplied by."""
    priors: Floats | None = None
    """(block, cluster, user, bit): log P(0) − log P(1), if the detector has prior knowledge of the bits."""

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is not None or name not in ("gains", "priors"):
                is_real = name in ("n0", "priors")
                array = as_array(name, given, "iuf" if is_real else "iufc")
                if array.dtype.kind not in ("f" if is_real else "c"):
                    array = array.astype(float if is_real else complex)
                object.__setattr__(self, name, np.atleast_2d(array) if name == "samples" else array)
        if self.samples.ndim not in (2, 3):
            raise InputError(
                f"samples has shape {self.samples.shape}, but must be (block, sample) or (block, antenna, sample)"
            )
        *leading, length = self.samples.shape
        users = self.channel.shape[2:3] if (self.samples.ndim, self.channel.ndim) == (3, 4) else ()
        for name, shape in (("channel", (*leading, *users, length)), ("n0", self.samples.shape[:1])):
            if (array := getattr(self, name)).shape != shape:
                try:
                    object.__setattr__(self, name, np.broadcast_to(array, shape).copy())
                except ValueError:
                    raise InputError(f"{name} has shape {array.shape}, but these samples need {shape}") from None
        if self.samples.size and not self.n0.all():
            # Floating point divides by it. Fixed point rounds this back to 0.
            least = (np.mean(abs(self.samples) ** 2) or 1) / NOISELESS_SNR
            object.__setattr__(self, "n0", np.where(self.n0 == 0, least, self.n0))

    @classmethod
    def joined(cls, parts: Iterable["Received"]) -> "Received":
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        arrays: list[Any] = [None if own[0] is None else np.concatenate(own) for own in fields]
        return cls(*arrays)

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, blocks: slice) -> "Received":
        gains = None if self.gains is None else self.gains[blocks]
        priors = None if self.priors is None else self.priors[blocks]
        return Received(self.samples[blocks], self.channel[blocks], self.n0[blocks], gains, priors)


def divide_channel(values: Complexes, received: Received) -> tuple[Complexes, Floats]:
    """values / H and its noise variance n0 / |H|². A null of the channel gives 0 and a huge, finite variance."""
    n0 = received.n0[:, None]
    power = np.maximum(np.abs(received.channel) ** 2, LEAST_SNR * n0)
    return values * received.channel.conj() / power, n0 / power


def require_usable(received: Received) -> None:
    """Not done on creation, since blocks are sliced far more often than they are decoded."""
    if not len(received):
        raise InputError("there are no blocks to receive")
    for name in ("samples", "channel", "n0", "gains"):
        array = getattr(received, name)
        # The energy is the quicker test, but it may overflow.
        if array is not None and not (np.isfinite(np.vdot(array, array)) or np.isfinite(array).all()):
            raise InputError(f"{name} holds NaN or infinity: every entry must be a finite number")
    if received.n0.min() < 0:
        raise InputError(
            f"n0 is {received.n0.min():g}, but a variance cannot be negative: give it as a power, not in dB"
        )
    if received.priors is not None and np.isnan(received.priors).any():
        raise InputError("priors holds NaN: give 0 for a bit of which nothing is known")
