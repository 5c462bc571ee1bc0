"""What goes in each slot of a burst."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.burst.format2.header import modulate_header
from scma_golden.burst.format2.layout import Layout
from scma_golden.burst.header import Header


@dataclass(frozen=True)
class Slots:
    is_known: NDArray[np.bool_]
    """(slot,): whether it has QPSK on the training bins, and no payload."""
    bits: Ints
    """(2, known block, training bin): of the real and the imaginary part. A short block has zeros, and is replaced."""
    symbols: Ints
    """(cluster, user)"""


def fill_slots(layout: Layout, header: Header, symbols: Ints) -> Slots:
    blocks = len(symbols) // layout.link.clusters
    short = np.zeros((layout.short_blocks, layout.training.shape[1]))
    known = np.vstack(
        [short, layout.training, modulate_header(layout, header), layout.pilots(0, layout.pilots_for(blocks))]
    )
    is_known = ~np.isin(np.arange(len(known) + blocks), layout.payload_slots(blocks))
    return Slots(is_known, (np.stack([known.real, known.imag]) < 0).astype(np.int64), symbols)
