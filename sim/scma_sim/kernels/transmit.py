"""`scma_golden.transmit.draw.draw_blocks`, which in NumPy would take most of a study's time.

The symbols, gains, taps and noise are the very same. A sample's last bit may differ, where it is a sum of products.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.channel.builtin import Awgn, RayleighTaps, Uplink
from scma_golden.channel.impairments import Radio
from scma_golden.link.estimators import Told
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.transmit.draw import draw_blocks
from scma_golden.waveform.gfdm import Gfdm
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.detect.layout import Places, places
from scma_sim.kernels.drawn import Drawn
from scma_sim.kernels.framing import coded_symbols
from scma_sim.kernels.generator import BulkGenerator
from scma_sim.kernels.numbers.lanes import LANES, convert, load_lanes, store_lanes, times_j
from scma_sim.kernels.numbers.tiles import as_parts

U = np.uint64
MOST_SUMMED_SUBSYMBOLS = 16
NO_GAINS = np.empty((0, 0, 0), np.complex128)


class Superposition(NamedTuple):
    ports: tuple[int, ...]
    """As long as a row of `users`, which the compiler then knows."""
    users: Places
    """(resource, port), padded with users that are silent there."""
    codewords: Complexes
    positions: Places


def draw(link: Link, blocks: int, snr_db: float, seeds: np.random.SeedSequence) -> tuple[Ints, Received]:
    if not link.channel_model.is_built_in:  # it may use any of NumPy's ways to call a generator
        return draw_blocks(link, blocks, snr_db, np.random.default_rng(seeds))
    rng = BulkGenerator(seeds)
    if not has_draw_kernel(link):
        return draw_blocks(link, blocks, snr_db, rng)
    information = link.coding.draw_information(rng, blocks)
    symbols = coded_symbols(link.framing, information, rng) if link.code else information
    symbols = symbols.reshape(-1, link.codebook.users)
    return information, (_send_flat if link.is_flat else _send_blocks)(link, symbols, 10 ** (-snr_db / 10), rng)


def has_draw_kernel(link: Link) -> bool:
    if link.antennas > 1 or link.estimation_error or not isinstance(link.channel_estimator, Told):
        return False
    if link.is_flat:
        return link.only_adds_noise or (link.has_gains and isinstance(link.channel_model, Uplink))
    is_static = isinstance(link.channel_model, Awgn | RayleighTaps)
    return is_static and not link.has_senders and link.radio == Radio()


def _send_flat(link: Link, symbols: Ints, n0: float, rng: BulkGenerator) -> Received:
    book, blocks = link.codebook, len(symbols)
    values = rng.complex_normal((book.users * link.has_gains + 1, blocks, book.resources))  # the gains, then the noise
    gains, samples = values[:-1].reshape(blocks, book.users, -1) if link.has_gains else None, values[-1]
    _superpose(_tables(link), symbols, NO_GAINS if gains is None else gains, np.sqrt(n0), samples)
    return Drawn(samples, _no_fading(samples.shape), np.full(blocks, n0), gains)


def _send_blocks(link: Link, symbols: Ints, n0: float, rng: BulkGenerator) -> Received:
    blocks = len(symbols) // link.clusters
    taps = np.ascontiguousarray(link.draw_taps(rng, blocks, link.block_length)[:, 0, 0, 0])
    data = np.zeros((blocks, link.block_length), np.complex128)
    _superpose(_tables(link), symbols, NO_GAINS, 0.0, data)
    sent, samples = _modulated(link, data), rng.complex_normal((blocks, link.block_length))
    _convolve(as_parts(sent), taps, np.sqrt(n0), samples.view(np.float64))
    padded = np.zeros_like(samples)  # where the FFT must pad them, it takes one row at a time
    padded[:, : taps.shape[1]] = taps[:, : link.block_length]
    return Drawn(samples, np.fft.fft(padded), np.full(blocks, n0))


def _modulated(link: Link, data: Complexes) -> Complexes:
    """`Multicarrier.modulate`, up to rounding. With few subsymbols, a plain sum is quicker than two more FFTs."""
    gfdm, prefix = link.gfdm, link.modulation.prefix
    if link.window or prefix > gfdm.length or not 1 < gfdm.subsymbols <= MOST_SUMMED_SUBSYMBOLS:
        return link.modulation.modulate(data)
    tones = np.fft.ifft(data.reshape(-1, gfdm.subsymbols, gfdm.subcarriers), norm="forward")
    sent = np.empty((len(data), prefix + gfdm.length), np.complex128)
    _shape(as_parts(tones), *_pulse_parts(gfdm), sent.view(np.float64))
    return sent


@lru_cache(maxsize=4)
def _pulse_parts(gfdm: Gfdm) -> tuple[Floats, Floats]:
    """(delay, time x part): each value twice, for both parts of a tone, and zeros up to whole lanes."""
    pulse = np.fft.ifft(gfdm.response).reshape(gfdm.subsymbols, -1).repeat(2, axis=1)
    pulse = np.pad(pulse, ((0, 0), (0, -pulse.shape[1] % LANES)))
    return pulse.real.copy(), pulse.imag.copy()


@lru_cache(maxsize=1)
def _no_fading(shape: tuple[int, int]) -> Complexes:
    ones = np.ones(shape, np.complex128)
    ones.setflags(write=False)
    return ones


@lru_cache(maxsize=4)
def _tables(link: Link) -> Superposition:
    book = link.codebook
    lists = [[*users, *(user for user in range(book.users) if user not in users)] for users in book.graph.users_on]
    users = places([users[: book.graph.max_degree] for users in lists])
    return Superposition(tuple(range(users.shape[1])), users, np.array(book.scaled, order="C"), places(link.positions))


@kernel
def _superpose(tables: Superposition, symbols: Ints, gains: Complexes, deviation: float, data: Complexes) -> None:
    """`data` comes with noise of unit variance."""
    ports, users, codewords, positions = tables
    for block in range(len(data)):
        for cluster in range(len(positions)):
            own = symbols[U(block * len(positions) + cluster)]
            for resource in range(len(users)):
                value, place = 0j, positions[cluster, resource]
                for port in range(len(ports)):
                    user = users[resource, port]
                    codeword = codewords[user, resource, U(own[user])]
                    value += codeword * gains[block, user, resource] if len(gains) else codeword
                noise = data[block, place]
                data[block, place] = value + complex(noise.real * deviation, noise.imag * deviation)


@kernel
def _shape(tones: Floats, real: Floats, imag: Floats, sent: Floats) -> None:
    """Tones (block, subsymbol x time x part) through a pulse's parts (delay, time x part), and then the prefix."""
    (subsymbols, period), length = real.shape, tones.shape[1]
    span, prefix = length // subsymbols, sent.shape[1] - length
    given, samples = np.zeros(length + LANES), np.zeros(length + LANES)
    for block in range(len(sent)):
        _copy(tones[block], given, length)
        for late in range(subsymbols):
            for first in range(0, span, LANES):
                by_real = by_imag = convert(0, sent)
                for early in range(subsymbols):
                    own, delay = load_lanes(given, early * span + first), late - early + subsymbols * (early > late)
                    by_real += own * load_lanes(real, delay * period + first)
                    by_imag += own * load_lanes(imag, delay * period + first)
                store_lanes(samples, late * span + first, by_real + times_j(by_imag))
        _copy(samples[length - prefix :], sent[block], prefix)
        _copy(samples, sent[block, prefix:], length)


@kernel
def _convolve(sent: Floats, taps: Complexes, deviation: float, samples: Floats) -> None:
    """`Multicarrier.through`, up to rounding. `samples` comes with noise of unit variance."""
    length, prefix = samples.shape[1], sent.shape[1] - samples.shape[1]
    given, arrived = np.zeros(sent.shape[1] + LANES), np.zeros(length + LANES)
    for block in range(len(sent)):
        _copy(sent[block], given, sent.shape[1])
        for first in range(0, length, LANES):
            by_real = by_imag = convert(0, sent)
            for delay, tap in enumerate(taps[block]):
                own = load_lanes(given, first + prefix - 2 * delay)
                by_real, by_imag = by_real + own * tap.real, by_imag + own * tap.imag
            store_lanes(arrived, first, by_real + times_j(by_imag))
        for part in range(length):
            samples[block, part] = arrived[part] + samples[block, part] * deviation


@helper
def _copy(source: Floats, target: Floats, count: int) -> None:
    """The kernels work on copies, which have room for whole lanes."""
    for part in range(count):
        target[part] = source[part]
