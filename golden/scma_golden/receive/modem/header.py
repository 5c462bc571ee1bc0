"""Decoding a header, by adding up each bit's copies."""

import numpy as np

from scma_golden.burst.format2.header import header_places
from scma_golden.burst.format2.layout import HEADER_BITS
from scma_golden.burst.sequences import pack
from scma_golden.numbers.fixed import Fixed, complex_product
from scma_golden.tables.modem.formats import HEADER_LLR
from scma_golden.tables.modem.plan import BurstPlan


def header_bytes(plan: BurstPlan, spectra: Fixed, channel: Fixed) -> bytes:
    """From the header's blocks (2, block, N) and the channel (2, row)."""
    carried, scrambler = header_places(plan.layout)
    values = spectra[..., plan.link.multicarrier.training_bins]
    matched = complex_product(values, channel[:, None, plan.smoother.training_row].conjugate()).to(HEADER_LLR)
    sums = np.zeros(HEADER_BITS, dtype=np.int64)
    np.add.at(sums, carried, np.moveaxis(matched.raw, 0, -1).ravel() * (1 - 2 * scrambler))
    return pack((sums < 0).astype(np.int64))
