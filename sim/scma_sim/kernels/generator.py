"""NumPy's random numbers, the very same ones, in a third of the time.

For a normal value NumPy makes a call and takes an unforeseeable branch. Here its generator (O'Neill's PCG64) and its
ziggurat (Marsaglia and Tsang, "The ziggurat method for generating random variables") are one loop.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic
from numba.np.random import _constants as numpy_tables

from scma_golden.arrays import Floats, Ints
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.numbers.lanes import Typed

MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
# A word holds a layer, a sign and a magnitude, from its lowest bit up.
SIGNED_WIDTHS = np.concatenate([numpy_tables.wi_double, -numpy_tables.wi_double])
SURELY_INSIDE, HEIGHTS = numpy_tables.ki_double, numpy_tables.fi_double
TAIL, TAIL_RECIPROCAL = numpy_tables.ziggurat_nor_r, numpy_tables.ziggurat_nor_inv_r
U = np.uint64

State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
"""The high and low halves of the state, and of the increment."""


def state_of(source: np.random.BitGenerator) -> State:
    numbers = source.state["state"]
    (high, low), (step_high, step_low) = divmod(numbers["state"], 1 << 64), divmod(numbers["inc"], 1 << 64)
    return U(high), U(low), U(step_high), U(step_low)


class BulkGenerator(np.random.Generator):
    def __init__(self, seeds: np.random.SeedSequence) -> None:
        super().__init__(np.random.PCG64(seeds))

    def standard_normal(self, size: Any) -> Floats:  # type: ignore[override]
        source, values = self.bit_generator, np.empty(size)
        high, low, *_ = _normals(state_of(source), values.reshape(-1))
        record: Any = source.state
        record["state"]["state"] = int(high) << 64 | int(low)
        source.state = record
        return values


@intrinsic
def _advanced(typing: Any, state: Any) -> Typed:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide, word = ir.IntType(128), ir.IntType(64)
        halves = [builder.zext(builder.extract_value(values[0], at), wide) for at in range(4)]
        number, step = (builder.or_(builder.shl(halves[at], wide(64)), halves[at + 1]) for at in (0, 2))
        number = builder.add(builder.mul(number, wide(MULTIPLIER)), step)
        result = builder.insert_value(values[0], builder.trunc(builder.lshr(number, wide(64)), word), 0)
        return builder.insert_value(result, builder.trunc(number, word), 1)

    assert state == types.UniTuple(types.uint64, 4)
    return state(state), generate


@helper
def _word(state: State) -> tuple[State, np.uint64]:
    state = _advanced(state)
    mixed, turn = state[0] ^ state[1], state[0] >> U(58)
    return state, mixed >> turn | mixed << (U(64) - turn & U(63))


@helper
def _uniform(state: State) -> tuple[State, float]:
    state, word = _word(state)
    return state, float(word >> U(11)) / 2.0**53


@helper
def normal(state: State) -> tuple[State, float]:
    while True:
        state, word = _word(state)
        layer, magnitude = word & U(255), word >> U(9) & U((1 << 52) - 1)
        value = np.int64(magnitude) * SIGNED_WIDTHS[word & U(511)]
        if magnitude < SURELY_INSIDE[layer]:
            return state, value
        state, first = _uniform(state)
        if layer == 0:
            break
        if (HEIGHTS[layer - U(1)] - HEIGHTS[layer]) * first + HEIGHTS[layer] < np.exp(-0.5 * value * value):
            return state, value
    while True:
        beyond = -TAIL_RECIPROCAL * np.log1p(-first)
        state, second = _uniform(state)
        if -2 * np.log1p(-second) > beyond * beyond:
            return state, -(TAIL + beyond) if magnitude & U(256) else TAIL + beyond
        state, first = _uniform(state)


@helper
def fill_symbols(state: State, bits: int, symbols: Ints) -> State:
    """As `integers(2**bits)`: the leading bits of each half of a word, the low half first. A spare half is lost."""
    shift = U(32 - bits)
    for first in range(0, len(symbols), 2):
        state, word = _word(state)
        symbols[U(min(first + 1, len(symbols) - 1))] = word >> U(32) >> shift
        symbols[U(first)] = (word & U(0xFFFFFFFF)) >> shift
    return state


@kernel
def _normals(state: State, values: Floats) -> State:
    for at in range(len(values)):
        state, values[at] = normal(state)
    return state
