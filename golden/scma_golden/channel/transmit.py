"""From symbols to received blocks."""

from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.channel.profiles import CHANNELS, USER_CHANNELS, complex_normal
from scma_golden.describe.link import Link


@dataclass(frozen=True)
class Received:
    """All that a receiver may know. On a flat link a block is one cluster, and `channel` is its resources' gains."""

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

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, blocks: slice) -> "Received":
        gains = None if self.gains is None else self.gains[blocks]
        priors = None if self.priors is None else self.priors[blocks]
        return Received(self.samples[blocks], self.channel[blocks], self.n0[blocks], gains, priors)


def transmit(link: Link, symbols: Ints, n0: float, rng: np.random.Generator) -> Received:
    """Send symbols (block, cluster, user) through the link's waveform, channel and noise."""
    blocks, length = len(symbols), link.block_length
    book = link.codebook
    gains = USER_CHANNELS[link.channel](rng, blocks, book.users, book.resources) if link.has_gains else None
    data = link.from_clusters(book.encode(symbols, None if gains is None else gains[:, None]))
    if link.is_flat:
        samples, channel = data, np.ones_like(data)
    else:
        taps = CHANNELS[link.channel](rng, blocks, link.taps)
        sent = link.gfdm.modulate(data)[:, np.arange(-link.prefix, length) % length]
        samples = np.zeros_like(data)
        for delay, tap in enumerate(taps.T):
            samples += tap[:, None] * sent[:, link.prefix - delay :][:, :length]
        channel = np.fft.fft(taps, length)
    noise = np.sqrt(n0) * complex_normal(rng, (blocks, length))
    return Received(samples + noise, channel, np.full(blocks, n0), gains)


def draw_blocks(link: Link, blocks: int, snr_db: float, rng: np.random.Generator) -> tuple[Ints, Received]:
    """Random symbols (block, cluster, user), and what is received for them at an Es/N0."""
    symbols = rng.integers(link.codebook.size, size=(blocks, link.clusters, link.codebook.users))
    return symbols, transmit(link, symbols, 10 ** (-snr_db / 10), rng)
