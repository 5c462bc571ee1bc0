"""Taking the DC offset off the ADC's samples."""

import numpy as np

from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem.formats import ADC, CENTRED, DC_LEVEL
from scma_golden.tables.modem.plan import DC_CHUNK_BITS, DC_MEMORY_BITS


class Centring:
    """Each chunk has the level of those up to the last but one taken off, which leaves hardware time to update it."""

    def __init__(self) -> None:
        self._chunks, self._levels = 0, np.zeros((2, 2), dtype=np.int64)

    def push(self, samples: Fixed) -> Fixed:
        """(2, sample), in whole chunks."""
        chunks = samples.reshape(2, -1, 1 << DC_CHUNK_BITS)
        means = chunks.raw.sum(axis=2) << DC_LEVEL.fraction - ADC.fraction - DC_CHUNK_BITS
        numbers = self._chunks + 1 + np.arange(means.shape[1])
        shifts = np.minimum(np.frexp(numbers)[1] - 1, DC_MEMORY_BITS).tolist()
        parts = self._levels.tolist()
        for levels, own in zip(parts, means.tolist(), strict=True):
            for mean, shift in zip(own, shifts, strict=True):
                levels.append(levels[-1] + (mean - levels[-1] >> shift))
        history = np.array(parts)
        self._chunks, self._levels = self._chunks + len(shifts), history[:, -2:]
        offsets = Fixed(history[:, :-2, None], DC_LEVEL.fraction).rounded(CENTRED.fraction)
        return (chunks - offsets).reshape(2, -1)
