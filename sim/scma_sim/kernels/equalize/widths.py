"""The integers that the fixed ring works in. Lanes of 32 bits are twice as quick as those of 64."""

from typing import Any

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.format import Format
from scma_golden.waveform.dft_tables import plan
from scma_sim.kernels.numbers.tiles import integer_type


def _greatest(terms: int, left: Format, right: Format, result: Format) -> int:
    """Of a sum of products, on its way to a format. Rounding adds at most half as much again."""
    return terms * 3 << left.integer + right.integer + max(left.fraction + right.fraction, result.fraction) >> 1


def ring_type(design: Design) -> np.dtype[Any]:
    formats, subsymbols, degree = design.word_lengths, design.link.subsymbols, design.link.codebook.graph.max_degree
    value, mean, spectrum, twiddle = formats.value, formats.mean, formats.spectrum, formats.twiddle
    radix = max((stage.radix for stage in plan(design.link.block_length, twiddle).stages), default=1)
    either_mean = Format(True, max(value.integer, mean.integer), max(value.fraction, mean.fraction))
    greatest = max(
        _greatest(2 * radix, formats.sample, twiddle, spectrum),
        _greatest(2 * radix, spectrum, twiddle, spectrum),
        _greatest(2, formats.channel, formats.channel, formats.channel),
        _greatest(2, spectrum, formats.inverse, value),
        _greatest(2 * subsymbols, value, twiddle, value),
        _greatest(5, either_mean, formats.gain, value),  # a damped update has the most terms
        subsymbols << formats.total.width,
        degree * subsymbols << formats.moment.width,
        degree + 1 << formats.point.integer + max(formats.point.fraction, value.fraction),
    )
    return np.promote_types(integer_type(greatest), np.int32)
