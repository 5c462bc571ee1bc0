"""Whole transmitters: symbols in, samples out."""

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.errors import InputError
from scma_golden.given import as_array, as_kind
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.numbers.fixed import Fixed
from scma_golden.transmit.encoder import superpose
from scma_golden.transmit.modulator import modulate


def send_float(design: Design, symbols: Ints) -> Complexes:
    """Symbols (block, cluster, user) to samples (block, prefix + N) with a power of 1 on each place in use.

    A flat link has no prefix. With a window the blocks overlap, and the suffix of the last one is left out.
    With the build option `user` they are that user's alone.
    """
    link: Link = as_kind("design", design, Design).link
    symbols = as_array("symbols", symbols)
    require_symbols(link, symbols)
    user = design.hardware.user
    is_sending = None if user is None else np.eye(link.codebook.users, dtype=np.complex128)[user, :, None]
    return link.modulation.modulate(link.from_clusters(link.codebook.encode(symbols, is_sending)))


def send_fixed(design: Design, symbols: Ints) -> Complexes:
    """The values of the samples that the hardware sends in place of those of `send_float`."""
    symbols = as_array("symbols", symbols)
    require_symbols(as_kind("design", design, Design).link, symbols)
    design.require_fixed_transmitter()
    real, imag = encode_fixed(design, symbols.reshape(-1, design.link.codebook.users)).values
    samples: Complexes = real + 1j * imag
    return samples


def encode_fixed(design: Design, symbols: Ints) -> Fixed:
    """The core's output for symbols (cluster, user): (2, block, prefix + N), or a flat link's resources."""
    values = superpose(design, symbols)
    return values.to(design.word_lengths.mean) if design.link.is_flat else modulate(design, values)


def require_symbols(link: Link, symbols: Ints) -> None:
    book = link.codebook
    if symbols.shape[1:] != (link.clusters, book.users) or not len(symbols):
        needed = f"(blocks, {link.clusters}, {book.users})"
        raise InputError(f"symbols has shape {symbols.shape}, but this link needs (block, cluster, user) = {needed}")
    if symbols.dtype.kind not in "iu" or symbols.min() < 0 or (symbols >= book.sizes).any():
        raise InputError(f"symbols must be whole numbers from 0, each below its user's size: {book.sizes}")
