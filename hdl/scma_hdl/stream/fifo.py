"""The buffer that turns a pipeline's output into a stream that may be stalled."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib.fifo import SyncFIFOBuffered

ROUND_TRIP_CLOCKS = 6
"""From a result's entry into the buffer to the return of its credit, if nothing stalls."""


def buffer_into(m: Module, name: str, valid: Value, payload: Any, output: Any, depth: int) -> None:
    """Queue a pipeline's results for a stream. Something upstream must hold the credits that keep it from filling."""
    m.submodules[name] = fifo = SyncFIFOBuffered(width=len(Value.cast(payload)), depth=depth)
    m.d.comb += [fifo.w_en.eq(valid), fifo.w_data.eq(payload)]
    # A block RAM's output is slow, so the stream starts from a register of its own.
    head = Signal.like(fifo.r_data, reset_less=True)
    m.d.comb += [fifo.r_en.eq(output.ready | ~output.valid), Value.cast(output.payload).eq(head)]
    with m.If(fifo.r_en):
        m.d.sync += [output.valid.eq(fifo.r_rdy), head.eq(fifo.r_data)]


def credits(m: Module, count: int, taken: Value, returned: Value) -> Signal:
    """A flag that is high while fewer than `count` places are taken. Take one only while it is high."""
    free, available = Signal(range(count + 1), init=count), Signal(init=1)
    with m.If(taken & ~returned):
        m.d.sync += [free.eq(free - 1), available.eq(free != 1)]
    with m.Elif(returned & ~taken):
        m.d.sync += [free.eq(free + 1), available.eq(1)]
    return available
