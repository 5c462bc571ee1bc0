"""Known blocks, from which a receiver measures the channel. A shift register makes their bits."""

from functools import cache

import numpy as np

from scma_golden.arrays import Complexes, Ints, read_only
from scma_golden.waveform.modulation import Multicarrier

REGISTER_BITS, REGISTER_TAP = 15, 14
REGISTER_START = 0b100101010000000
"""The register's first 15 bits, with the earliest as the most significant."""


@cache
def _period() -> Ints:
    bits = [REGISTER_START >> place & 1 for place in reversed(range(REGISTER_BITS))]
    while len(bits) < (1 << REGISTER_BITS) - 1:
        bits.append(bits[-REGISTER_BITS] ^ bits[-REGISTER_TAP])
    return read_only(np.array(bits))


def prbs(count: int, first: int = 0) -> Ints:
    """Bits of the sequence b[n] = b[n − 15] xor b[n − 14], from bit `first` on."""
    return _period().take(np.arange(first, first + count), mode="wrap")


def qpsk(bits: Ints) -> Complexes:
    values: Complexes = (1 - 2 * bits.reshape(-1, 2)) @ np.array([1, 1j]) / np.sqrt(2)
    return values


def training_values(modulation: Multicarrier, first: int, count: int) -> Complexes:
    """(block, training bin): those of `count` known blocks, from number `first` on. No two blocks are alike."""
    bits = 2 * len(modulation.training_bins)
    return qpsk(prbs(count * bits, first * bits)).reshape(count, -1)


def on_training_bins(modulation: Multicarrier, values: Complexes) -> Complexes:
    """The OFDM blocks (block, N), with no prefix, that have these values (block, training bin)."""
    spectra = np.zeros((len(values), modulation.block_length), dtype=np.complex128)
    spectra[:, modulation.training_bins] = values
    return np.fft.ifft(spectra, norm="ortho")
