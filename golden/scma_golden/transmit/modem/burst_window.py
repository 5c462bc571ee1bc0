"""Joining a burst's blocks, in fixed point."""

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem_tx import BurstTables
from scma_golden.tables.transmitter import modulator_tables


def window_burst(design: Design, tables: BurstTables, blocks: Fixed) -> Fixed:
    """From (2, slot, N) to (2, sample). Tones replace the short blocks, and the last block fades out into silence."""
    link, layout = design.link, tables.layout
    extended = blocks.raw.take(np.arange(-link.prefix, link.block_length + link.window), axis=2, mode="wrap")
    times = np.add.outer(layout.span * np.arange(layout.short_blocks), np.arange(extended.shape[2]))
    extended[:, : layout.short_blocks] = tables.short_period.raw[:, times % layout.period]

    own = Fixed(np.pad(extended[..., : layout.span], ((0, 0), (0, 1), (0, 0))), blocks.fraction)
    suffixes = np.pad(extended[..., layout.span :], ((0, 0), (1, 0), (0, layout.span - link.window)))
    earlier = Fixed(suffixes, blocks.fraction)
    faded = (earlier + (own - earlier) * modulator_tables(design).ramp).to(design.word_lengths.sample)
    return faded.reshape(2, -1)[:, : extended.shape[1] * layout.span + link.window]
