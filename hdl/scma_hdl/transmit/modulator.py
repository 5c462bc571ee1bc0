"""The GFDM and OFDM modulator."""

from dataclasses import replace

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.transmitter import modulator_tables, superposition_format
from scma_golden.waveform.dft_tables import halvings
from scma_hdl.pipeline.bundle import Complex, each
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import choose, look_up
from scma_hdl.pipeline.wire import Wire
from scma_hdl.stream.reorder import Reorder
from scma_hdl.transmit.window import Overlap
from scma_hdl.waveform.dft import Dft
from scma_hdl.waveform.small_dft import MakeSmallDft, SmallDft

READ_CLOCKS = 3
"""How long after the end of its run a `Reorder` may still be reading a block's first values."""


class Modulator(Datapath):
    """Takes a block's values, cluster by cluster and at most one a clock, and gives its prefix and samples as a run.

    It needs `gap` idle clocks after each block. Besides the DFTs' it uses 4 multipliers, 2 fewer for OFDM,
    and 2 more for a window.
    Bit-exact with `scma_golden.transmit.modulator.modulate`.
    """

    def __init__(self, design: Design) -> None:
        link = design.link
        super().__init__(Complex.of(superposition_format(design)), Complex.of(design.word_lengths.sample))
        self.gap = link.block_length - link.positions.size + max(repeated_values(design), link.prefix, READ_CLOCKS)
        valid, samples = to_samples(design, *to_bins(design, self.valid, self.inputs))
        self.give(*(Overlap(design).fed("window", valid, samples) if link.window else (valid, samples)))


def repeated_values(design: Design) -> int:
    """The last subcarrier's bins hold some of the first, which therefore comes again."""
    return design.link.subsymbols if modulator_tables(design).weights.raw[:, 1].any() else 0


def to_bins(design: Design, valid: Wire, value: Complex, small_dft: MakeSmallDft = SmallDft) -> tuple[Wire, Complex]:
    """From a block's values to its bins, not yet rounded, as a run whose time counts from the last value."""
    link, formats, tables = design.link, design.word_lengths, modulator_tables(design)
    given, length, subsymbols = superposition_format(design), link.block_length, link.subsymbols
    repeated, used = repeated_values(design), link.positions.size

    order = np.resize(tables.by_subcarrier, length + repeated)
    valid, value = Reorder(Complex.of(given), order, used).fed("by_subcarrier", valid, value)
    if used < length:
        (is_used,) = look_up(valid.count(len(order)), Fixed(np.resize(tables.is_used, len(order)), 0))
        value = choose(is_used, value, each(lambda _: valid.constant(0), value)).reg()
        valid = valid.at(value.real.time)
    spreading = small_dft(subsymbols, given, formats.twiddle, halvings(subsymbols), formats.spectrum)
    valid, value = spreading.fed("spreading", valid, value)

    own, following = look_up(valid.count(subsymbols), tables.weights)
    bins = (value * own + value.ahead(repeated) * following).reg() if repeated else value * own
    return valid & (valid.count(len(order)) < valid.constant(length)).reg(), bins


def to_samples(design: Design, valid: Wire, bins: Complex, small_dft: MakeSmallDft = SmallDft) -> tuple[Wire, Complex]:
    """From a block's bins to its prefix and samples, as a run."""
    link, formats = design.link, design.word_lengths
    # Swapping the real and imaginary parts on both sides of a DFT inverts it.
    dft = Dft(link.block_length, replace(formats, sample=formats.spectrum), small_dft)  # it is given bins, not samples
    valid, value = dft.fed("dft", valid, Complex(bins.imag, bins.real).to(formats.spectrum))
    samples = Complex(value.imag, value.real).to(formats.sample)
    order = np.argsort(dft.bins)[link.prefixed]
    return Reorder(Complex.of(formats.sample), order, link.block_length).fed("in_time", valid, samples)
