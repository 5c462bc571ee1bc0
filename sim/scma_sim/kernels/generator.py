"""NumPy's random numbers, the very same ones, in half the time.

NumPy draws a normal value with one call and one unforeseeable branch. Here the raw words are drawn in bulk, and then go
through the same ziggurat (Marsaglia and Tsang, "The ziggurat method for generating random variables").
"""

from typing import Any

import numpy as np
from numba.np.random import _constants as numpy_tables
from numpy.typing import NDArray

from scma_golden.arrays import Floats
from scma_sim.kernels.compiler import helper, kernel

# A word holds a layer, a sign and a magnitude, from its lowest bit up.
SIGNED_WIDTHS = np.concatenate([numpy_tables.wi_double, -numpy_tables.wi_double])
SURELY_INSIDE, HEIGHTS = numpy_tables.ki_double, numpy_tables.fi_double
TAIL, TAIL_RECIPROCAL = numpy_tables.ziggurat_nor_r, numpy_tables.ziggurat_nor_inv_r
U = np.uint64


class BulkGenerator(np.random.Generator):
    """It needs a PCG64 that has no half word left over, or else leaves the work to NumPy."""

    def standard_normal(self, size: Any) -> Floats:  # type: ignore[override]
        source, values = self.bit_generator, np.empty(size)
        state: Any = source.state
        if isinstance(source, np.random.PCG64) and not state["has_uint32"]:
            used = _ziggurat(source.random_raw(values.size + values.size // 32 + 64), values.reshape(-1))
            source.state = state
            if used:
                source.advance(used)
                return values
        return super().standard_normal(size)


@helper
def _uniform(word: np.uint64) -> float:
    return float(word >> U(11)) / 2.0**53


@kernel
def _ziggurat(words: NDArray[np.uint64], values: Floats) -> int:
    """The words used, or 0 if they ran out."""
    used, made, end = U(0), U(0), U(len(words) - 2)
    while made < U(len(values)):
        if used >= end:
            return 0
        word = words[used]
        layer, magnitude = word & U(255), word >> U(9) & U((1 << 52) - 1)
        value = np.int64(magnitude) * SIGNED_WIDTHS[word & U(511)]
        values[made] = value
        used += U(1)
        if magnitude < SURELY_INSIDE[layer]:
            made += U(1)
        elif layer:
            height = (HEIGHTS[layer - U(1)] - HEIGHTS[layer]) * _uniform(words[used]) + HEIGHTS[layer]
            used, made = used + U(1), made + U(height < np.exp(-0.5 * value * value))
        else:
            while used < end:
                beyond = -TAIL_RECIPROCAL * np.log1p(-_uniform(words[used]))
                is_under = -2 * np.log1p(-_uniform(words[used + U(1)])) > beyond * beyond
                used += U(2)
                if is_under:
                    values[made] = -(TAIL + beyond) if magnitude & U(256) else TAIL + beyond
                    made += U(1)
                    break
    return int(np.int64(used))
