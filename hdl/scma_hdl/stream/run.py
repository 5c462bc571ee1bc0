"""Turning a pulse into a run of clocks."""

from amaranth import Module, Signal, Value

from scma_hdl.pipeline.bundle import FLAG
from scma_hdl.pipeline.wire import Wire


def run_after(start: Wire, length: int) -> tuple[Wire, Wire, Wire]:
    """`running` for `length` clocks after `start`, their count, and a flag on the last, when `start` may come again."""
    flag = Signal()
    running = Wire.of(start.pipe, flag, FLAG, start.time + 1, control=True)
    step = running.count(length)
    last = running & step.equals(length - 1)
    start.pipe.m.d.sync += flag.eq(start.value | (flag & ~last.value))
    return running, step, last


def next_clock(earliest: int, period: int, phase: int) -> int:
    """The first clock, from `earliest` on, that has this place in its period."""
    return earliest + (phase - earliest) % period


def rested_after(m: Module, event: Value, clocks: Value) -> Signal:
    """A flag that is low for `clocks` clocks after each event, which must come while it is high."""
    left, rested = Signal.like(clocks), Signal(init=1)
    with m.If(event):
        m.d.sync += [left.eq(clocks), rested.eq(clocks == 0)]
    with m.Elif(~rested):
        m.d.sync += [left.eq(left - 1), rested.eq(left == 1)]
    return rested
