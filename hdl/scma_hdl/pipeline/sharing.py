"""Giving one piece of hardware several jobs for each cluster, one after another."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_

import numpy as np
from amaranth import Mux, Signal

from scma_golden.numbers.fixed import Fixed
from scma_hdl.pipeline.bundle import Bundle, ahead, each, leaves
from scma_hdl.pipeline.operators import look_up
from scma_hdl.pipeline.wire import Wire, comparable, shape_for

FLAG_CLOCKS = 2
"""How much earlier than its sources `interleave` needs its slot."""


def clocks_since(start: Wire, period: int) -> Wire:
    """0 on the clock after `start`, and counting on from there, modulo `period`."""
    if period == 1:
        return start.constant(0)
    count = Signal(range(period), reset_less=True)
    start.pipe.m.d.sync += count.eq(Mux(start.value | (count == period - 1), 0, count + 1))
    return start.derive(count, 0, period - 1, clocks=1)


def slot_and_step(clock: Wire, steps: int) -> tuple[Wire, Wire]:
    """The quotient and the remainder of a count, by a power of 2."""
    bits = steps.bit_length() - 1
    return clock.halved(bits).truncated(0), clock.derive(clock.value[:bits], 0, steps - 1)


def interleave(slot: Wire, sources: Sequence[Bundle | None]) -> Bundle:
    """sources[slot], registered, or zeros where that is None. The sources are on one clock, and one at least is given.

    Sources that are the very same signals share a gate, so this is smaller than `select` where they repeat.
    """
    keys = [None if source is None else tuple(id(wire.value) for wire in leaves(source)) for source in sources]
    distinct = {key: source for key, source in zip(keys, sources, strict=True) if key}
    flags = look_up(slot, Fixed(np.array([[int(key == mine) for mine in distinct] for key in keys]), 0))

    def gated(*options: Wire) -> Wire:
        wires = comparable(*options)
        low, high = min(0, *(wire.low for wire in wires)), max(0, *(wire.high for wire in wires))
        if low == high:
            return wires[0]
        gates = (Mux(flag.at(wires[0].time).value, wire.value, 0) for flag, wire in zip(flags, wires, strict=True))
        merged = Signal(shape_for(low, high))
        slot.pipe.m.d.comb += merged.eq(reduce(or_, gates))
        return wires[0].derive(merged, low, high).reg()

    return each(gated, *distinct.values())


def across_steps(combine: Callable[[Bundle, Bundle], Bundle], item: Bundle, bits: Iterable[int]) -> Bundle:
    """`reduce_tree` in time: combine the steps that differ in each of these bits, in turn.

    The result is right on the steps where those bits are 0.
    """
    for bit in bits:
        item = combine(item, ahead(item, 1 << bit))
    return item
