"""From symbols to received blocks."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.channel.profiles import PROFILES, complex_normal, estimated, fading_taps, tone_gains
from scma_golden.describe.link import Link
from scma_golden.errors import InputError, require_between
from scma_golden.given import as_array, as_kind

NOISELESS_SNR = 1e12
"""What an `n0` of 0 is taken for."""


@dataclass(frozen=True)
class Received:
    """All that a receiver may know. On a flat link a block is one cluster, and `channel` is its resources' gains.

    One block may be a vector, and one `channel` or `n0` may stand for every block's.
    """

    samples: Complexes
    """(block, N), the prefix removed."""
    channel: Complexes
    """(block, N), the plain DFT of the taps."""
    n0: Floats
    """(block,), the variance of the complex noise."""
    gains: Complexes | None = None
    """(block, user, resource), on the uplink: what each user's codeword is multiplied by, besides `channel`."""
    priors: Floats | None = None
    """(block, cluster, user, bit): log P(0) − log P(1), if the detector is to be told anything about the bits."""

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is not None or name not in ("gains", "priors"):
                is_real = name in ("n0", "priors")
                array = as_array(name, given, "iuf" if is_real else "iufc")
                if array.dtype.kind not in ("f" if is_real else "c"):
                    array = array.astype(float if is_real else complex)
                object.__setattr__(self, name, np.atleast_2d(array) if name == "samples" else array)
        if self.samples.ndim != 2:
            raise InputError(f"samples has shape {self.samples.shape}, but must be (block, sample)")
        for name, shape in (("channel", self.samples.shape), ("n0", self.samples.shape[:1])):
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


def transmit(link: Link, symbols: Ints, n0: float, rng: np.random.Generator) -> Received:
    """Send symbols (block, cluster, user) through the link's waveform, channel and noise.

    The error of the channel estimate is drawn last, so that it changes nothing else in the blocks of a seed.
    """
    return (_transmit_flat if link.is_flat else _transmit_block)(link, symbols, n0, rng)


def _transmit_flat(link: Link, symbols: Ints, n0: float, rng: np.random.Generator) -> Received:
    book, blocks = link.codebook, len(symbols)
    gains = _flat_gains(link, rng, blocks, book.users) if link.has_gains else None
    samples = book.encode(symbols[:, 0], gains)
    if link.channel == "downlink":
        channel = _flat_gains(link, rng, blocks, 1)[:, 0]
        samples *= channel
    else:
        channel = np.ones_like(samples)
    _add_noise(samples, n0, rng)
    if gains is None:
        return Received(samples, estimated(rng, channel, link.estimation_error), np.full(blocks, n0))
    return Received(samples, channel, np.full(blocks, n0), estimated(rng, gains, link.estimation_error))


def _flat_gains(link: Link, rng: np.random.Generator, blocks: int, senders: int) -> Complexes:
    """(block, sender, resource). With a profile each resource has its own part of the band, for its words in order."""
    resources = link.codebook.resources
    if not link.profile:
        return complex_normal(rng, (blocks, senders, resources))
    words = link.framing.blocks
    frequencies = np.linspace(0, link.bandwidth_mhz, resources * words, endpoint=False)
    gains = tone_gains(rng, blocks // words * senders, PROFILES[link.profile], frequencies)
    return gains.reshape(-1, senders, resources, words).transpose(0, 3, 1, 2).reshape(blocks, senders, resources)


def _transmit_block(link: Link, symbols: Ints, n0: float, rng: np.random.Generator) -> Received:
    blocks, length, powers = len(symbols), link.block_length, link.tap_powers
    if link.channel == "awgn":
        taps = np.ones((blocks, 1), dtype=np.complex128)
    else:
        taps = fading_taps(rng, blocks, powers, PROFILES[link.channel].direct_power if link.has_profile else 0)
    data = link.from_clusters(link.codebook.encode(symbols))
    sent = link.gfdm.modulate(data)[:, link.prefixed]
    samples = np.zeros(data.shape, dtype=np.complex128)
    for delay in np.flatnonzero(powers):
        samples += taps[:, delay, None] * sent[:, link.prefix - delay :][:, :length]
    _add_noise(samples, n0, rng)
    channel = np.fft.fft(estimated(rng, taps, link.estimation_error, powers), length)
    return Received(samples, channel, np.full(blocks, n0))


def _add_noise(samples: Complexes, n0: float, rng: np.random.Generator) -> None:
    noise = complex_normal(rng, samples.shape)
    noise.view(np.float64)[...] *= np.sqrt(n0)
    samples += noise


def draw_blocks(link: Link, blocks: int, snr_db: float, rng: np.random.Generator) -> tuple[Ints, Received]:
    """Random symbols (block, cluster, user), and what is received for them at an Es/N0.

    On a coded link `blocks` counts bursts, and the symbols are their information (burst, symbol, frame).
    """
    link, rng = as_kind("link", link, Link), as_kind("rng", rng, np.random.Generator)
    blocks, snr_db = as_kind("blocks", blocks, int), as_kind("snr_db", snr_db, float)
    require_between("the number of blocks", blocks, 1, np.inf)
    if link.code:
        information = link.framing.draw_information(rng, blocks)
        return information, transmit(link, link.framing.symbols(information, rng), 10 ** (-snr_db / 10), rng)
    symbols = link.codebook.draw_symbols(rng, blocks, link.clusters)
    return symbols, transmit(link, symbols, 10 ** (-snr_db / 10), rng)
