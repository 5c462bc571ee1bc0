"""NumPy's random numbers, the very same ones, several times as fast.

NumPy's normal values come from a ziggurat (Marsaglia and Tsang, "The ziggurat method for generating random
variables"), in which all but 1.5% of the words give a value at once. Here every word is first taken for such a one,
with no branch, and the others are put right afterwards.
"""

from math import prod
from typing import Any

import numpy as np
from numba.np.random import _constants as numpy_tables

from scma_golden.arrays import Complexes, Floats, Ints
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.numbers.lanes import LANES, load_lanes, store_lanes
from scma_sim.kernels.pcg64 import State, fill_words, new_streams, state_of

# A word holds a layer, a sign and a magnitude, from its lowest bit up.
SIGNED_WIDTHS = np.concatenate([numpy_tables.wi_double, -numpy_tables.wi_double])
SURELY_INSIDE, HEIGHTS = numpy_tables.ki_double.astype(np.int64), numpy_tables.fi_double
TAIL, TAIL_RECIPROCAL = numpy_tables.ziggurat_nor_r, numpy_tables.ziggurat_nor_inv_r
ROWS, SPARE_ROWS = 128, 8
"""Of the words that are made at a time. Fewer than one value in 1e50 would need more words than the spare rows hold."""
STRIDE = 4 * LANES
U = np.uint64


class BulkGenerator(np.random.Generator):
    def __init__(self, seeds: np.random.SeedSequence) -> None:
        self._source = np.random.PCG64(seeds)
        super().__init__(self._source)

    def standard_normal(self, shape: tuple[int, ...], scale: float = 1.0) -> Floats:  # type: ignore[override]
        values, record = np.empty(prod(shape) + STRIDE), self._source.state
        self._source.advance(_normals(state_of(record["state"]), scale, values))
        if record["has_uint32"]:
            self._keep_half_word(record["uinteger"])
        return values[:-STRIDE].reshape(shape)

    def complex_normal(self, shape: tuple[int, ...]) -> Complexes:
        """`scma_golden.numbers.gaussian.complex_normal`, in one pass."""
        return self.standard_normal((*shape, 2), np.sqrt(0.5)).view(np.complex128)[..., 0]

    def integers(self, high: int, size: Any) -> Ints:  # type: ignore[override]
        """Below a power of 2, they are the leading bits of each half of a word, the low half first."""
        values, record = np.empty(size, np.int64), self._source.state
        if high.bit_count() != 1 or not 1 < high < 1 << 32 or values.size % 2 or record["has_uint32"]:
            return super().integers(high, size=size)
        _leading_bits(state_of(record["state"]), high.bit_length() - 1, values.reshape(-1))
        self._source.advance(values.size // 2)
        return values

    def _keep_half_word(self, half: int) -> None:
        """NumPy saves it for the next integer, and `advance` forgets it."""
        self._source.state = {**self._source.state, "has_uint32": 1, "uinteger": half}


@kernel
def _leading_bits(state: State, bits: int, values: Ints) -> None:
    (streams, leap), rows = new_streams(state), np.empty((ROWS, LANES), np.int64)
    halves = rows.reshape(-1).view(np.uint32)
    for first in range(0, len(values), len(halves)):
        streams = fill_words(streams, leap, rows)
        for at in range(min(len(halves), len(values) - first)):
            values[U(first + at)] = halves[at] >> (32 - bits)


@helper
def _uniform(word: int) -> float:
    return (word >> 11 & (1 << 53) - 1) / 2.0**53


@helper
def _tail(words: Ints, place: int) -> tuple[int, float]:
    """The place of the next word, and a magnitude."""
    while True:
        beyond, height = -TAIL_RECIPROCAL * np.log1p(-_uniform(words[place])), -np.log1p(-_uniform(words[place + 1]))
        place += 2
        if 2 * height > beyond * beyond:
            return place, TAIL + beyond


@helper
def _magnitude(word: int) -> int:
    return word >> 9 & (1 << 52) - 1


@helper
def _propose(words: Ints, proposed: Floats, outside: Ints) -> int:
    """Lists the places of the words that may lie outside the curve, and gives their number."""
    count = 0
    for place, word in enumerate(words):
        proposed[place], outside[U(count)] = _magnitude(word) * SIGNED_WIDTHS[word & 511], place
        count += _magnitude(word) >= SURELY_INSIDE[word & 255]
    return count


@helper
def _settle(words: Ints, place: int) -> tuple[int, float, bool]:
    """For such a word: the place of the next one that is not used up, the value, and whether that is accepted."""
    layer, magnitude = words[place] & 255, _magnitude(words[place])
    if layer == 0:
        place, value = _tail(words, place + 1)
        return place, -value if magnitude & 256 else value, True
    value = magnitude * SIGNED_WIDTHS[words[place] & 511]
    height = (HEIGHTS[layer - 1] - HEIGHTS[layer]) * _uniform(words[place + 1]) + HEIGHTS[layer]
    return place + 2, value, height < np.exp(-0.5 * value * value)


@helper
def _copy_run(source: Floats, first: int, target: Floats, place: int, count: int, scale: float) -> None:
    """It copies whole strides, beyond the run's end, since a loop of unforeseeable length would cost more."""
    for stride in range(0, count, STRIDE):
        for step in range(stride, stride + STRIDE, LANES):
            store_lanes(target, place + step, load_lanes(source, first + step) * scale)


@kernel
def _normals(state: State, scale: float, values: Floats) -> int:
    """Fills all but the last `STRIDE` values, and gives the number of words that it took."""
    (streams, leap), rows = new_streams(state), np.empty((ROWS + SPARE_ROWS, LANES), np.int64)
    streams, words, end = fill_words(streams, leap, rows[ROWS:]), rows.reshape(-1), ROWS * LANES
    proposed, outside = np.empty(end + STRIDE), np.empty(end, np.int64)
    follows, is_accepted = np.empty(end, np.int64), np.empty(end, np.bool_)
    taken, place, at, wanted = -end, end, 0, len(values) - STRIDE
    while at < wanted:
        for spare in range(SPARE_ROWS * LANES):
            words[spare] = words[end + spare]
        streams, taken, place = fill_words(streams, leap, rows[SPARE_ROWS:]), taken + end, place - end
        count = _propose(words[:end], proposed, outside)
        for number in range(count):  # apart from the copying, which would wait for each exponential
            follows[number], proposed[outside[number]], is_accepted[number] = _settle(words, outside[number])
        for number in range(count + 1):
            stop = outside[number] if number < count else end
            if stop >= place:  # or else it has served an earlier word
                run = min(stop - place, wanted - at)
                _copy_run(proposed, place, values, at, run + 1, scale)
                at, place = at + run, place + run
                if at < wanted and number < count:
                    at, place = at + is_accepted[number], follows[number]
    return taken + place
