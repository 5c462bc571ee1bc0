"""The GFDM and OFDM modulator in fixed point."""

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.transmitter import modulator_tables
from scma_golden.waveform.dft import dft
from scma_golden.waveform.dft_tables import halvings
from scma_golden.waveform.small_dft import small_dft


def modulate(design: Design, values: Fixed) -> Fixed:
    """Values (2, cluster, resource) to samples (2, block, prefix + N)."""
    blocks = to_samples(design, to_bins(design, values))[..., design.link.prefixed]
    return overlap(design, blocks) if design.link.window else blocks


def to_bins(design: Design, values: Fixed) -> Fixed:
    """Values (2, cluster, resource) to spectra (2, block, N).

    Bin kM+r is a[r]·P[k,r] + b[r]·P[k+1,r], where P is each subcarrier's DFT over its subsymbols.
    """
    link, formats, tables = design.link, design.word_lengths, modulator_tables(design)
    length, subsymbols = link.block_length, link.subsymbols
    by_place = values.reshape(2, -1, link.positions.size)[..., tables.by_subcarrier] * Fixed(tables.is_used, 0)
    grid = by_place.reshape(2, -1, link.subcarriers, subsymbols)
    spread = small_dft(grid, formats.twiddle, halvings(subsymbols), formats.spectrum)
    bins = spread * tables.weights[:, 0] + spread.apply(np.roll, -1, axis=2) * tables.weights[:, 1]
    return bins.to(formats.spectrum).reshape(2, -1, length)


def to_samples(design: Design, bins: Fixed) -> Fixed:
    """Spectra (2, block, N) to samples, with no prefix."""
    formats = design.word_lengths
    # Swapping the real and imaginary parts on both sides of a DFT inverts it.
    return dft(bins[::-1], formats.twiddle, formats.spectrum)[::-1].to(formats.sample)


def overlap(design: Design, blocks: Fixed) -> Fixed:
    """Fade from each block's cyclic suffix to the next block's prefix. Before the first block there is silence."""
    link, suffixes = design.link, np.zeros_like(blocks.raw)
    suffixes[:, 1:, : link.window] = blocks.raw[:, :-1, link.prefix : link.prefix + link.window]
    earlier = Fixed(suffixes, blocks.fraction)
    return (earlier + (blocks - earlier) * modulator_tables(design).ramp).to(design.word_lengths.sample)
