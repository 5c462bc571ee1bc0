"""Three ways to square a difference, by a table of the squares of the middles of its steps."""

from collections.abc import Callable

import numpy as np
from amaranth import Cat, Mux, Signal, signed

from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.distances import square_shift
from scma_hdl.pipeline.operators import ROWS_IN_LOGIC, look_up, select
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.rom import BlockRoms
from scma_hdl.pipeline.wire import Wire, joined


def square(difference: Wire, table: Fixed, metric: Format) -> Wire:
    """From the whole table, in LUTs."""
    if table.raw[-1] < metric.high:
        table = table.apply(np.append, metric.high)
    # One bit more than the table needs, rather than a comparison with its length.
    index = _step(difference).clip_raw(0, (1 << (len(table.raw) - 1).bit_length()) - 1).reg()
    return look_up(index, table)[0]


def square_by_parts(difference: Wire, table: Fixed, metric: Format) -> Wire:
    """With N = 2^`square_shift`, entry h·N + l is entry l, plus h²·N + h·(2l + 1). That takes half the LUTs.

    It serves a large table that has saturated by h = 3, and there gives the metric's greatest value or more.
    """
    low_bits, step, constant = square_shift(metric), _step(difference), difference.constant
    size = 1 << low_bits
    if len(table.raw) <= ROWS_IN_LOGIC or metric.high >= 8 * size:
        return square(difference, table, metric)
    low = step.derive(step.value[:low_bits], 0, size - 1, fraction=0).reg()
    high = step.as_integer().halved(low_bits).truncated(0).clip_raw(0, 3).reg()
    low_square = select(low, [constant(int(raw)) for raw in table.raw[:size]])
    high_square = select(high, [constant(0), constant(1), constant(4), constant(8)])
    odd = low.derive(Cat(1, low.value), 1, 2 * size - 1)
    cross = select(high, [constant(0), odd, odd.halved(-1)])
    total: Wire = joined(high_square, low_square).reg() + cross.reg()
    return total.reg().halved(table.fraction)


def square_in_rams(pipe: Pipeline, table: Fixed, metric: Format) -> Callable[[Wire], Wire] | None:
    """A function that squares by block RAMs, two squares to each, if the table fits into one."""
    signed_table = table.apply(lambda raw: np.concatenate([raw, raw[::-1], np.full(2 * len(raw), metric.high)]))
    roms = BlockRoms(pipe, signed_table)
    return (lambda difference: roms.look_up(_signed_step(difference, len(table.raw)))) if roms.fits else None


def _step(difference: Wire) -> Wire:
    """Of its magnitude."""
    bits = difference.value
    magnitude = Mux(bits[-1], ~bits, bits)[1:-1] if difference.low < 0 else bits[1:]
    return difference.derive(magnitude, 0, max(difference.high, ~difference.low) >> 1)


def _signed_step(difference: Wire, steps: int) -> Wire:
    """A difference's step, with its sign, and above that a flag if it lies beyond all the steps."""
    sign_bit = steps.bit_length()
    bits = Signal(signed(max(len(difference.value), sign_bit) + 1))
    difference.pipe.m.d.comb += bits.eq(difference.value)
    is_beyond = bits[sign_bit:].any() & ~bits[sign_bit:].all()
    return difference.derive(Cat(bits[1 : sign_bit + 1], is_beyond), 0, 4 * steps - 1).reg()
