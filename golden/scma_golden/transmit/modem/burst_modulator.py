"""A burst's blocks in fixed point, all through one inverse DFT."""

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem_tx import BurstTables
from scma_golden.transmit.encoder import superpose
from scma_golden.transmit.modem.burst_window import window_burst
from scma_golden.transmit.modem.slots import Slots
from scma_golden.transmit.modulator import to_bins, to_samples


def modulate_burst(design: Design, tables: BurstTables, slots: Slots) -> Fixed:
    """(2, sample)"""
    link, payload = design.link, to_bins(design, superpose(design, slots.symbols))
    bins = np.zeros((2, len(slots.is_known), link.block_length), dtype=np.int64)
    bins[:, ~slots.is_known] = payload.raw
    known = np.flatnonzero(slots.is_known)[:, None]
    bins[:, known, link.multicarrier.training_bins] = (1 - 2 * slots.bits) * tables.qpsk_level.raw
    return window_burst(design, tables, to_samples(design, Fixed(bins, payload.fraction)))
