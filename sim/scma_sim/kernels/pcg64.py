"""The words of NumPy's generator (O'Neill's PCG64), `LANES` at a time.

Its step is linear, so `LANES` steps are one step with other constants. Lane n gives words n, n + `LANES`, and so on.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from scma_golden.arrays import Ints
from scma_sim.kernels.compiler import helper
from scma_sim.kernels.numbers.lanes import LANES, Lanes, as_rows, convert, rotated, store_lanes, where

Wide = tuple[Lanes, Lanes]
"""The high and low halves of 128-bit numbers."""
State = tuple[int, int, int, int]
"""The halves of the state, and of the increment."""

LOW_HALF, SIGN = (1 << 32) - 1, -(1 << 63)


def _halves(number: int) -> tuple[int, int]:
    """Signed, as lanes are."""
    high, low = ((half - SIGN) % (1 << 64) + SIGN for half in divmod(number, 1 << 64))
    return high, low


MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
STEP, LEAP = _halves(MULTIPLIER), _halves(MULTIPLIER**LANES)


def state_of(numbers: Mapping[str, Any]) -> State:
    return *_halves(numbers["state"]), *_halves(numbers["inc"])


@helper
def _upper_half(words: Lanes) -> Lanes:
    return words >> 32 & LOW_HALF


@helper
def _advanced(state: Wide, multiplier: tuple[int, int], increment: Wide) -> Wide:
    """state x multiplier + increment. What the low halves carry into the high one is worked out in 32-bit digits."""
    (high, low), (times_high, times_low) = state, multiplier
    digits, factors = (low & LOW_HALF, _upper_half(low)), (times_low & LOW_HALF, times_low >> 32 & LOW_HALF)
    lowest = digits[0] * factors[0] + (increment[1] & LOW_HALF)
    middle = digits[1] * factors[0] + _upper_half(lowest) + _upper_half(increment[1])
    crossed = digits[0] * factors[1] + (middle & LOW_HALF)
    carried = digits[1] * factors[1] + _upper_half(middle) + _upper_half(crossed)
    return high * times_low + low * times_high + carried + increment[0], (crossed << 32) + (lowest & LOW_HALF)


@helper
def new_streams(state: State) -> tuple[Wide, Wide]:
    """The next `LANES` states, and the increment of a leap."""
    numbers, zero = as_rows(np.arange(LANES).reshape(1, LANES))[0], convert(0, np.int64)
    streams, step, leap = (zero + state[0], zero + state[1]), (zero + state[2], zero + state[3]), (zero, zero)
    for lane in range(LANES):
        high, low = _advanced(streams, STEP, step)
        streams = where(numbers < lane, streams[0], high), where(numbers < lane, streams[1], low)
        leap = _advanced(leap, STEP, step)
    return streams, leap


@helper
def next_words(streams: Wide, leap: Wide) -> tuple[Wide, Lanes]:
    return _advanced(streams, LEAP, leap), rotated(streams[0] ^ streams[1], streams[0] >> 58)


@helper
def fill_words(streams: Wide, leap: Wide, words: Ints) -> Wide:
    """Gives the states that follow them."""
    for first in range(0, len(words), LANES):
        streams, row = next_words(streams, leap)
        store_lanes(words, first, row)
    return streams
