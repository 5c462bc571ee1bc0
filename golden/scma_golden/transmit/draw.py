"""From symbols to received blocks."""

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.errors import require_between
from scma_golden.given import as_kind
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.link.senders import SILENT
from scma_golden.numbers.gaussian import complex_normal
from scma_golden.transmit.uplink import transmit_uplink


def transmit(link: Link, symbols: Ints, n0: float, rng: np.random.Generator) -> Received:
    """Send symbols (block, cluster, user) through the link's waveform, channel and noise.

    The error of the channel estimate is drawn last, so that it changes nothing else in the blocks of a seed.
    """
    if link.has_senders:
        return transmit_uplink(link, symbols, n0, rng)
    book, modulation, radio, pilot = link.codebook, link.modulation, link.radio, link.channel_estimator.pilot
    times = len(pilot) + link.block_length
    taps = radio.rotated(rng, link.draw_taps(rng, len(symbols), times), times)
    # From here on each antenna's block is a row of its own.
    blocks, taps = len(symbols), taps.reshape(-1, *taps.shape[2:])
    symbols = symbols if link.antennas == 1 else symbols.repeat(link.antennas, axis=0)
    if link.has_gains:
        arrived = book.encode(symbols[:, 0], modulation.knowable(taps)[..., 0])
    else:
        sent = modulation.modulate(link.from_clusters(book.encode(symbols)))
        if len(pilot):
            sent = np.hstack([np.tile(pilot, (len(sent), 1)), sent])
        arrived = modulation.through(radio.amplified(sent, link.positions.size / link.block_length), taps[:, 0])
    _add_noise(arrived, n0, rng)
    arrived = radio.converted(arrived)
    pilots, samples = arrived[:, : link.block_length], np.ascontiguousarray(arrived[:, len(pilot) :])
    responses, n0 = link.channel_estimator.estimate(rng, taps, link.tap_powers, pilots, n0)
    if link.antennas > 1:
        by_antenna = responses.reshape(blocks, link.antennas, -1, link.block_length)
        channel = by_antenna if link.has_gains else by_antenna[:, :, 0]
        return Received(samples.reshape(blocks, link.antennas, -1), channel, np.full(blocks, n0))
    channel, gains = (np.ones_like(samples), responses) if link.has_gains else (responses[:, 0], None)
    return Received(samples, channel, np.full(blocks, n0), gains)


def _add_noise(samples: Complexes, n0: float, rng: np.random.Generator) -> None:
    noise = complex_normal(rng, samples.shape)
    noise.view(np.float64)[...] *= np.sqrt(n0)
    samples += noise


def draw_blocks(link: Link, blocks: int, snr_db: float, rng: np.random.Generator) -> tuple[Ints, Received]:
    """Random symbols (block, cluster, user), and what is received for them at an Es/N0.

    On a coded link `blocks` counts bursts, and the symbols are their information (burst, symbol, frame).
    Where `activity` is below 1, those of a user who is silent are −1.
    """
    link, rng = as_kind("link", link, Link), as_kind("rng", rng, np.random.Generator)
    blocks, snr_db = as_kind("blocks", blocks, int), as_kind("snr_db", snr_db, float)
    require_between("the number of blocks", blocks, 1, np.inf)
    information = link.coding.draw_information(rng, blocks)
    symbols = link.coding.symbols(information, rng)
    if link.activity < 1:
        is_sent = rng.random((blocks, link.codebook.users)) < link.activity
        symbols = np.where(is_sent.repeat(link.blocks_per_answer, axis=0)[:, None], symbols, SILENT)
        information = link.silenced(information, is_sent)
    return information, transmit(link, symbols, 10 ** (-snr_db / 10), rng)
