"""Gaussian noise from random bits."""

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.tester import CELL_BITS, OCTAVE_BITS, gaussian_table


def gaussian(bits: Ints) -> Fixed:
    """A value of variance 1 for each 32 bits: a sign, then bits whose leading zeros count the octave, then the cell."""
    upper, cell = np.divmod(bits, 1 << CELL_BITS)
    negative, middle = np.divmod(upper, 1 << OCTAVE_BITS)
    size = gaussian_table()[OCTAVE_BITS - np.frexp(middle)[1], cell]
    return Fixed(np.where(negative, -size.raw, size.raw), size.fraction)
