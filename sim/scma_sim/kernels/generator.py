"""NumPy's random numbers, the very same ones, several times as fast.

NumPy's normal values come from a ziggurat (Marsaglia and Tsang, "The ziggurat method for generating random
variables"), in which all but 1.5% of the words give a value at once. Here every word is first taken for such a one,
with no branch, and the others are put right afterwards.
"""

from math import prod
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.np.random import _constants as numpy_tables

from scma_golden.arrays import Complexes, Floats, Ints
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.numbers.lanes import LANES, Lanes, convert, lane_bits, load_lanes, store_lanes, take
from scma_sim.kernels.pcg64 import State, Wide, fill_words, new_streams, next_words, state_of

# A word holds a layer, a sign and a magnitude, from its lowest bit up.
SIGNED_WIDTHS = np.concatenate([numpy_tables.wi_double, -numpy_tables.wi_double])
SURELY_INSIDE, HEIGHTS = numpy_tables.ki_double.astype(np.int64), numpy_tables.fi_double
TAIL, TAIL_RECIPROCAL = numpy_tables.ziggurat_nor_r, numpy_tables.ziggurat_nor_inv_r
DROPPED_BITS = 22
SURELY_INSIDE_TOPS = np.tile(SURELY_INSIDE >> DROPPED_BITS, 2).astype(np.int32)
"""By sign and layer, without so many low bits, so that it fits narrower lanes."""
WORDS, SPARE_WORDS = 2048, 128
"""So many are made at a time. Fewer than one value in 1e50 would need more words beyond them than the spare ones."""
STRIDE = 4 * LANES
ROOM = WORDS + 2 * STRIDE
"""Beyond the values that are wanted, since they are proposed in place."""
U = np.uint64


class BulkGenerator(np.random.Generator):
    def __init__(self, seeds: np.random.SeedSequence) -> None:
        self._source = np.random.PCG64(seeds)
        super().__init__(self._source)

    def standard_normal(self, shape: tuple[int, ...], scale: float = 1.0) -> Floats:  # type: ignore[override]
        values, record = np.empty(prod(shape) + ROOM), self._source.state
        self._source.advance(_normals(state_of(record["state"]), scale, values))
        if record["has_uint32"]:
            self._keep_half_word(record["uinteger"])
        return values[:-ROOM].reshape(shape)

    def complex_normal(self, shape: tuple[int, ...]) -> Complexes:
        """`scma_golden.numbers.gaussian.complex_normal`, in one pass."""
        return self.standard_normal((*shape, 2), np.sqrt(0.5)).view(np.complex128)[..., 0]

    def integers(self, high: int, size: Any) -> Ints:  # type: ignore[override]
        """Below a power of 2, they are the leading bits of each half of a word, the low half first."""
        values, record = np.empty(size, np.int64), self._source.state
        if high.bit_count() != 1 or not 1 < high < 1 << 32 or values.size % 2 or record["has_uint32"]:
            return np.asarray(super().integers(high, size=size))
        _leading_bits(state_of(record["state"]), high.bit_length() - 1, values.reshape(-1))
        self._source.advance(values.size // 2)
        return values

    def _keep_half_word(self, half: int) -> None:
        """NumPy saves it for the next integer, and `advance` forgets it."""
        self._source.state = {**self._source.state, "has_uint32": 1, "uinteger": half}


@kernel
def _leading_bits(state: State, bits: int, values: Ints) -> None:
    (streams, leap), words = new_streams(state), np.empty(WORDS, np.int64)
    halves = words.view(np.uint32)
    for first in range(0, len(values), len(halves)):
        streams = fill_words(streams, leap, words)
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
def _magnitude(word: int | Lanes) -> Any:
    return word >> 9 & (1 << 52) - 1


@helper
def _propose(streams: Wide, leap: Wide, words: Ints, proposed: Floats, outside: Ints) -> tuple[Wide, int]:
    """Makes words and their values. It lists the places of those that may lie outside the curve, and counts them."""
    count = 0
    for first in range(0, WORDS, 64):
        unsure = 0
        for start in range(first, first + 64, LANES):
            streams, row = next_words(streams, leap)
            signed_layer, magnitude = convert(row, np.int32) & 511, _magnitude(row)
            store_lanes(words, start, row)
            store_lanes(proposed, start, convert(magnitude, np.float64) * take(SIGNED_WIDTHS, signed_layer))
            limit = take(SURELY_INSIDE_TOPS, signed_layer) - 1
            unsure |= lane_bits(convert(magnitude >> DROPPED_BITS, np.int32) > limit) << start - first
        while unsure:
            outside[U(count)], count, unsure = first + trailing_zeros(unsure), count + 1, unsure & unsure - 1
    fill_words(streams, leap, words[WORDS:])
    return streams, count


@helper
def _settle(words: Ints, place: int) -> tuple[int, float, bool]:
    """For such a word: the place of the next one that is not used up, the value, and whether that is accepted."""
    layer, magnitude = words[place] & 255, _magnitude(words[place])
    value = magnitude * SIGNED_WIDTHS[words[place] & 511]
    if magnitude < SURELY_INSIDE[layer]:
        return place + 1, value, True
    if layer == 0:
        place, value = _tail(words, place + 1)
        return place, -value if magnitude & 256 else value, True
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
    """Fills all but the last `ROOM` values, and gives the number of words that it took."""
    (streams, leap), words = new_streams(state), np.empty(WORDS + SPARE_WORDS, np.int64)
    outside, follows, is_accepted = np.empty(WORDS, np.int64), np.empty(WORDS, np.int64), np.empty(WORDS, np.bool_)
    taken, place, at, wanted = -WORDS, WORDS, 0, len(values) - ROOM
    while at < wanted:
        proposed = values[at + STRIDE :]  # so far ahead that a whole stride overwrites nothing that is still needed
        (streams, count), taken, place = _propose(streams, leap, words, proposed, outside), taken + WORDS, place - WORDS
        for number in range(count):  # apart from the copying, which would wait for each exponential
            follows[number], proposed[outside[number]], is_accepted[number] = _settle(words, outside[number])
        for number in range(count + 1):
            stop = outside[number] if number < count else WORDS
            if stop >= place:  # or else it has served an earlier word
                run = min(stop - place, wanted - at)
                _copy_run(proposed, place, values, at, run + 1, scale)
                at, place = at + run, place + run
                if at < wanted and number < count:
                    at, place = at + is_accepted[number], follows[number]
    return taken + place
