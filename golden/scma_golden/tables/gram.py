"""The constants of the matched filter across the antennas, and of the metrics that are made from it."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.numbers.fixed import Fixed, complex_product, dot
from scma_golden.numbers.format import Format
from scma_golden.tables.detector import levels, rounded_codewords
from scma_golden.waveform.dft_tables import unitary_factor

SPECTRUM_SCALE = Format(False, 1, 14)
PRODUCT_GUARD_BITS = 2
"""A product of two codewords has so many more fraction bits than its factor Λ has integer bits."""


def port_pairs(codebook: Codebook) -> tuple[Ints, Ints]:
    """The rows and the columns above the diagonal of a Gram matrix, row by row."""
    rows, columns = np.triu_indices(codebook.graph.max_degree, 1)
    return rows, columns


def users_by_subcarrier(link: Link) -> Ints:
    """(subcarrier, port): the user, or −1. On a flat link a subcarrier is a resource."""
    users = link.codebook.graph.port_users
    if link.is_flat:
        return users
    resources = link.senders.resource_on
    return np.where(resources[:, None] >= 0, users[resources], -1)


def port_channels(link: Link, channel: Complexes, ahead: int = 0) -> Complexes:
    """From (block, antenna, user, N) to (block, antenna, N, port), for the users of each bin's subcarrier k + ahead."""
    users = np.roll(users_by_subcarrier(link), -ahead, axis=0)
    by_bin = users.repeat(link.block_length // len(users), axis=0)
    ported: Complexes = channel[:, :, by_bin, np.arange(link.block_length)[:, None]] * (by_bin >= 0)
    return ported


def spectrum_scale(design: Design) -> Fixed:
    """What makes the DFT unitary."""
    return Fixed.quantize(unitary_factor(design.link.block_length), SPECTRUM_SCALE)


@dataclass(frozen=True)
class GramTables:
    """What each entry of z and Λ is multiplied by. Spare ports have zeros."""

    precisions: Fixed
    """(level,): 1 / variance."""
    codewords: Fixed
    """(2, resource, port, symbol)"""
    energies: Fixed
    """(resource, port, symbol): |x|²."""
    products: Fixed
    """(2, resource, pair, first symbol, second symbol): x · conj(x′)."""


@cache
def gram_tables(design: Design) -> GramTables:
    formats, (first, second) = design.word_lengths, port_pairs(design.link.codebook)
    codewords, fraction = rounded_codewords(design), formats.weighted.integer + PRODUCT_GUARD_BITS
    products = complex_product(codewords[:, :, first, :, None], codewords[:, :, second, None].conjugate())
    return GramTables(
        precisions=Fixed.quantize(2 ** -levels(design), formats.precision),
        codewords=codewords,
        energies=dot(codewords, codewords).rounded(fraction),
        # Rounded alike on both sides of 0, so that opposite codewords can share a multiplier.
        products=Fixed(np.sign(products.raw), 0) * products.apply(abs).rounded(fraction),
    )
