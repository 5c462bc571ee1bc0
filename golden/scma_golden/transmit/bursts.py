"""Whole bursts of random bytes, as a receiver's ADC gives them."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.burst.formats import layout_of, make_burst, usual_plan
from scma_golden.burst.header import Header, link_digests
from scma_golden.burst.payload import Plan
from scma_golden.link.link import Link
from scma_golden.numbers.gaussian import complex_normal

LEVEL = 1 / 8
"""The mean RMS of signal and noise, as a share of full scale. It leaves room for a channel that is strong."""


@dataclass(frozen=True)
class DrawnBurst:
    header: Header
    payload: bytes
    symbols: Ints
    """(answer, row, column), after the scrambler."""
    samples: Complexes
    """As sent, with a power of 1 on each place in use."""


def draw_burst(link: Link, rng: np.random.Generator, length: int | None = None, number: int = 0) -> DrawnBurst:
    """The last burst of a file. By default it is a full one, of the usual number of blocks."""
    layout, (shape_digest, values_digest) = layout_of(link), link_digests(link)
    usual = usual_plan(layout)
    payload = rng.bytes(usual.capacity if length is None else length)
    total = number * usual.capacity + len(payload)
    transfer = replace(usual.transfer, shape_digest=shape_digest, values_digest=values_digest, length=total)
    header, symbols = Header(transfer, number, zlib.crc32(payload)), Plan(link, transfer).to_symbols(number, payload)
    blocks = link.modulation.modulate(link.from_clusters(link.codebook.encode(link.coding.symbols(symbols, rng))))
    return DrawnBurst(header, payload, symbols, make_burst(layout, header, blocks))


def through_channel(link: Link, sent: Complexes, rng: np.random.Generator, unit_power: bool = False) -> Complexes:
    """Through the link's amplifier, one draw of its channel and its oscillator. The last echoes are cut off.

    With `unit_power` the draw is scaled so that the burst arrives with the power that it was sent with.
    """
    radio, count = link.radio, len(sent)
    taps = radio.rotated(rng, link.draw_taps(rng, 1, count), count)[:, 0, 0]
    amplified = np.pad(radio.amplified(sent, link.multicarrier.occupancy), (link.prefix, 0))
    arrived: Complexes = link.multicarrier.through(amplified[None], taps)[0]
    return arrived * (np.linalg.norm(sent) / np.linalg.norm(arrived)) if unit_power else arrived


def recorded(link: Link, arrived: Complexes, snr_db: float, rng: np.random.Generator) -> Complexes:
    """With noise at an Es/N0, through the link's mixer and converter, and at a level that suits an ADC."""
    n0 = 10 ** (-snr_db / 10)
    noisy = link.radio.converted(arrived + np.sqrt(n0) * complex_normal(rng, (1, len(arrived))))[0]
    scaled: Complexes = noisy * LEVEL / np.sqrt(link.multicarrier.occupancy + n0)
    return scaled
