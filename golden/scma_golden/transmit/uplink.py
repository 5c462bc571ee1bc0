"""From each user's symbols to the blocks at each antenna, on an OFDM or GFDM uplink."""

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.link.estimators import Told
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.link.senders import SILENT
from scma_golden.numbers.gaussian import complex_normal

TAPS_AT_A_TIME = 1 << 22


def user_samples(link: Link, symbols: Ints) -> Complexes:
    """Symbols (block, cluster, user) to what each user sends, (block, user, prefix + N)."""
    book, sent = link.codebook, []
    for user in range(book.users):
        own = symbols[..., user]
        codewords = book.scaled[user].T[own] * (own != SILENT)[..., None]
        sent.append(link.modulation.modulate(link.from_clusters(codewords)))
    return np.stack(sent, axis=1)


def transmit_uplink(link: Link, symbols: Ints, n0: float, rng: np.random.Generator) -> Received:
    """Whole slots. The estimator has a generator of its own, so that a seed gives every estimator the same data."""
    senders, for_estimates = link.senders, np.random.default_rng(rng.integers(1 << 32, size=4))
    taps_per_slot = link.antennas * link.codebook.users * senders.slot_blocks * link.sent_length * len(link.tap_powers)
    step = max(TAPS_AT_A_TIME // taps_per_slot, 1) * senders.data_blocks
    parts = (symbols[start : start + step] for start in range(0, len(symbols), step))
    return Received.joined(_transmit_slots(link, part, n0, rng, for_estimates) for part in parts)


def _transmit_slots(
    link: Link, symbols: Ints, n0: float, rng: np.random.Generator, for_estimates: np.random.Generator
) -> Received:
    senders, users = link.senders, link.codebook.users
    slots, times = len(symbols) // senders.data_blocks, senders.slot_blocks * link.sent_length
    is_sent = symbols[:: senders.data_blocks, 0] != SILENT
    taps = link.radio.rotated(rng, link.draw_taps(rng, slots, times), times)
    data_taps = _in_blocks(link, taps, senders.data_places)
    sent = user_samples(link, symbols).reshape(slots, senders.data_blocks, users, -1)
    samples = _received(link, sent, data_taps, n0, rng)

    if estimator := link.pilot_estimator:
        pilots = estimator.pilots.samples * is_sent[:, None, :, None].repeat(senders.pilot_blocks, axis=1)
        heard = _received(link, pilots, _in_blocks(link, taps, senders.pilot_places), n0, for_estimates)
        channel, noise = estimator.estimate(np.fft.fft(heard, norm="ortho"), n0)
    else:
        told = Told(link.modulation, link.estimation_error).response(for_estimates, data_taps, link.tap_powers)
        channel, noise = told * is_sent[:, None, None, :, None], np.full(slots, n0)
    channel = np.broadcast_to(channel, (slots, senders.data_blocks, *channel.shape[2:]))
    return Received(np.concatenate(samples), np.concatenate(channel), noise.repeat(senders.data_blocks))


def _in_blocks(link: Link, taps: Complexes, places: Ints) -> Complexes:
    """A slot's taps during some of its blocks, (slot, block, antenna, user, N, delay). Still taps keep axes of 1."""
    if taps.shape[-2] == 1:
        return taps[:, None]
    by_block = taps.reshape(*taps.shape[:3], -1, link.sent_length, taps.shape[-1])
    return np.moveaxis(by_block[:, :, :, places, link.prefix :], 3, 1)


def _received(link: Link, sent: Complexes, taps: Complexes, n0: float, rng: np.random.Generator) -> Complexes:
    """From samples (slot, block, user, prefix + N) to (slot, block, antenna, N)."""
    length, powers = link.block_length, link.codebook.powers.mean(axis=1) * link.multicarrier.occupancy
    sent = link.radio.amplified(sent, powers[:, None])[:, :, None]
    if taps.shape[-2] == 1:  # the prefix makes each convolution circular
        arrived = np.fft.ifft(np.sum(link.modulation.response(taps) * np.fft.fft(sent[..., link.prefix :]), axis=-2))
    else:
        arrived = np.zeros((*taps.shape[:3], length), np.complex128)
        for delay in range(taps.shape[-1]):
            arrived += np.sum(taps[..., delay] * sent[..., link.prefix - delay :][..., :length], axis=-2)
    arrived += np.sqrt(n0) * complex_normal(rng, arrived.shape)
    return link.radio.converted(arrived.reshape(-1, length)).reshape(arrived.shape)
