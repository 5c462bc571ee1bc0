"""`scma_golden.transmit.draw.draw_blocks`, with the same blocks. In NumPy it would take most of a study's time."""

from functools import lru_cache

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.channel.builtin import Uplink
from scma_golden.channel.impairments import Radio
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.estimators import Told
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.transmit.draw import draw_blocks
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.detect.layout import Places, places
from scma_sim.kernels.generator import BulkGenerator
from scma_sim.kernels.numbers.lanes import LANES, convert, load_lanes, multiply_add, store_lanes

U = np.uint64
MOST_SUMMED_SUBSYMBOLS = 16
NO_GAINS = np.empty((0, 0, 0), np.complex128)


def draw(link: Link, blocks: int, snr_db: float, seeds: np.random.SeedSequence) -> tuple[Ints, Received]:
    if not link.channel_model.is_built_in:  # it may use any of NumPy's ways to call a generator
        return draw_blocks(link, blocks, snr_db, np.random.default_rng(seeds))
    rng = BulkGenerator(seeds)
    if not has_draw_kernel(link):
        return draw_blocks(link, blocks, snr_db, rng)
    information = link.coding.draw_information(rng, blocks)
    symbols = np.ascontiguousarray(link.coding.symbols(information, rng)).reshape(-1, link.codebook.users)
    return information, (_send_flat if link.is_flat else _send_blocks)(link, symbols, 10 ** (-snr_db / 10), rng)


def has_draw_kernel(link: Link) -> bool:
    if link.antennas > 1 or link.estimation_error or not isinstance(link.channel_estimator, Told):
        return False
    if link.is_flat:
        return link.only_adds_noise or isinstance(link.channel_model, Uplink)
    return not (link.has_senders or link.doppler_hz) and link.radio == Radio()


def _send_flat(link: Link, symbols: Ints, n0: float, rng: BulkGenerator) -> Received:
    book, blocks = link.codebook, len(symbols)
    gains = rng.complex_normal((blocks, book.users, book.resources)) if link.has_gains else None
    samples = rng.complex_normal((blocks, book.resources))
    _superpose(*_codewords(book), symbols, NO_GAINS if gains is None else gains, np.sqrt(n0), samples)
    return Received(samples, _no_fading(samples.shape), np.full(blocks, n0), gains)


def _send_blocks(link: Link, symbols: Ints, n0: float, rng: BulkGenerator) -> Received:
    book, modulation, blocks = link.codebook, link.modulation, len(symbols) // link.clusters
    taps = link.draw_taps(rng, blocks, link.block_length)[:, 0]
    clusters = np.zeros((len(symbols), book.resources), np.complex128)
    _superpose(*_codewords(book), symbols, NO_GAINS, 0.0, clusters)
    sent, samples = _modulated(link, link.from_clusters(clusters)), rng.complex_normal((blocks, link.block_length))
    _convolve(sent, np.ascontiguousarray(taps[:, 0, 0]), np.sqrt(n0), samples.view(np.float64))
    return Received(samples, modulation.response(taps)[:, 0], np.full(blocks, n0))


def _modulated(link: Link, data: Complexes) -> Complexes:
    """`Multicarrier.modulate`, up to rounding. With few subsymbols, a plain sum is quicker than two more FFTs."""
    gfdm, prefix = link.gfdm, link.modulation.prefix
    if link.window or prefix > gfdm.length or not 1 < gfdm.subsymbols <= MOST_SUMMED_SUBSYMBOLS:
        return np.ascontiguousarray(link.modulation.modulate(data))
    tones = np.fft.ifft(data.reshape(-1, gfdm.subsymbols, gfdm.subcarriers), norm="forward")
    sent = np.empty((len(data), prefix + gfdm.length), np.complex128)
    _shape(tones, np.fft.ifft(gfdm.response).reshape(gfdm.subsymbols, -1), sent)
    return sent


@lru_cache(maxsize=1)
def _no_fading(shape: tuple[int, int]) -> Complexes:
    ones = np.ones(shape, np.complex128)
    ones.setflags(write=False)
    return ones


@lru_cache(maxsize=4)
def _codewords(book: Codebook) -> tuple[Places, Complexes]:
    """Each resource's users, padded with others that are silent there, and all codewords."""
    lists = [[*users, *(user for user in range(book.users) if user not in users)] for users in book.graph.users_on]
    return places([users[: book.graph.max_degree] for users in lists]), np.array(book.scaled, order="C")


@kernel
def _superpose(
    users: Places, codewords: Complexes, symbols: Ints, gains: Complexes, deviation: float, samples: Complexes
) -> None:
    """`samples` comes with noise of unit variance. A product's last bit may differ from NumPy's."""
    for cluster in range(len(symbols)):
        for resource in range(len(users)):
            value = 0j
            for port in range(users.shape[1]):
                user = users[resource, port]
                codeword = codewords[user, resource, U(symbols[cluster, user])]
                value += codeword * gains[cluster, user, resource] if len(gains) else codeword
            noise = samples[cluster, resource]
            samples[cluster, resource] = value + complex(noise.real * deviation, noise.imag * deviation)


@kernel
def _shape(tones: Complexes, pulse: Complexes, sent: Complexes) -> None:
    """Each subsymbol's tones (block, subsymbol, time) times the pulse (delay, time), and then the prefix."""
    subsymbols, times = pulse.shape
    prefix = sent.shape[1] - pulse.size
    for block in range(len(sent)):
        for period in range(subsymbols):
            samples = sent[block, prefix + period * times :]
            for time in range(times):
                samples[time] = 0
            for subsymbol in range(subsymbols):
                own, weights = tones[block, subsymbol], pulse[period - subsymbol]
                for time in range(times):
                    samples[time] += own[time] * weights[time]
        for time in range(prefix):
            sent[block, time] = sent[block, pulse.size + time]


@kernel
def _convolve(sent: Complexes, taps: Complexes, deviation: float, parts: Floats) -> None:
    """`Multicarrier.through`, plus the noise in `parts`. It rounds as NumPy does where that fuses its products."""
    length, prefix = parts.shape[1], sent.shape[1] - parts.shape[1] // 2
    room = 2 * sent.shape[1] + LANES
    plain, turned, arrived = np.zeros(room), np.zeros(room), np.zeros(room)
    for block in range(len(sent)):
        for time, sample in enumerate(sent[block]):
            plain[2 * time], plain[2 * time + 1] = sample.real, sample.imag
            turned[2 * time], turned[2 * time + 1] = -sample.imag, sample.real
        for first in range(0, length, LANES):
            total = convert(0, parts)
            for delay in range(taps.shape[1]):
                tap, start = taps[block, delay], first + 2 * (prefix - delay)
                total += multiply_add(load_lanes(plain, start), tap.real, load_lanes(turned, start) * tap.imag)
            store_lanes(arrived, first, total)
        for part in range(length):
            parts[block, part] = arrived[part] + parts[block, part] * deviation
