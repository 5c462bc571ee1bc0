"""`scma_golden.transmit.draw.draw_blocks`, with the same blocks. On a flat link it would take half a study's time."""

from functools import lru_cache

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.channel.builtin import Uplink
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.numbers.gaussian import complex_normal
from scma_golden.transmit.draw import draw_blocks
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.detect.layout import Places, places
from scma_sim.kernels.generator import BulkGenerator, State, fill_symbols, normal, state_of


def draw(link: Link, blocks: int, snr_db: float, seeds: np.random.SeedSequence) -> tuple[Ints, Received]:
    if not link.channel_model.is_built_in:  # it may use any of NumPy's ways to call a generator
        return draw_blocks(link, blocks, snr_db, np.random.default_rng(seeds))
    if link.is_flat and link.antennas == 1 and isinstance(link.channel_model, Uplink) and not link.estimation_error:
        return _draw_uplink(link, blocks, 10 ** (-snr_db / 10), BulkGenerator(seeds))
    if link.code or not link.only_adds_noise or link.estimation_error or not link.codebook.is_even:
        return draw_blocks(link, blocks, snr_db, BulkGenerator(seeds))
    book, n0 = link.codebook, 10 ** (-snr_db / 10)
    sent, samples = np.empty((blocks, book.users), np.int64), np.empty((blocks, book.resources), np.complex128)
    state, parts = state_of(np.random.PCG64(seeds)), samples.view(np.float64)
    _draw_awgn(state, book.bits_per_symbol, *_codewords(book), np.sqrt(n0), sent, parts)
    return sent[:, None], Received(samples, _no_fading(samples.shape), np.full(blocks, n0))


def _draw_uplink(link: Link, blocks: int, n0: float, rng: BulkGenerator) -> tuple[Ints, Received]:
    book, information = link.codebook, link.coding.draw_information(rng, blocks)
    symbols = np.ascontiguousarray(link.coding.symbols(information, rng)[:, 0])
    gains = complex_normal(rng, (len(symbols), book.users, book.resources))
    samples = complex_normal(rng, (len(symbols), book.resources))
    _superpose(*_codewords(book), symbols, gains, np.sqrt(n0), samples)
    return information, Received(samples, _no_fading(samples.shape), np.full(len(symbols), n0), gains)


@kernel
def _superpose(
    users: Places, codewords: Complexes, symbols: Ints, gains: Complexes, deviation: float, samples: Complexes
) -> None:
    """`samples` comes with noise of unit variance. A product's last bit may differ from NumPy's."""
    for block in range(len(symbols)):
        for resource in range(len(users)):
            value = 0j
            for user in users[resource]:
                value += codewords[user, resource, np.uint64(symbols[block, user])] * gains[block, user, resource]
            noise = samples[block, resource]
            samples[block, resource] = value + complex(noise.real * deviation, noise.imag * deviation)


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
def _draw_awgn(
    state: State, bits: int, users: Places, codewords: Complexes, deviation: float, sent: Ints, parts: Floats
) -> None:
    state = fill_symbols(state, bits, sent.reshape(-1))
    for block in range(len(sent)):
        for resource in range(len(users)):
            value = 0j
            for port in range(users.shape[1]):
                user = users[resource, port]
                value += codewords[user, resource, np.uint64(sent[block, user])]
            state, real = normal(state)
            state, imag = normal(state)
            parts[block, 2 * resource] = value.real + real * np.sqrt(0.5) * deviation
            parts[block, 2 * resource + 1] = value.imag + imag * np.sqrt(0.5) * deviation
