"""The buffer that turns a pipeline's output into a stream that may be stalled."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib.fifo import SyncFIFOBuffered

from scma_hdl.pipeline.pipeline import LUT_RAM_DEPTH, Pipeline, memory, read, write

ROUND_TRIP_CLOCKS = 10
"""From a result's entry into the buffer to the return of its credit, if nothing stalls."""
FRONT_DEPTH = 8
FIFO_CLOCKS, BACKLOG_CLOCKS = 2, 2
"""From a word's write until it can be read."""


def buffer_into(pipe: Pipeline, valid: Value, payload: Value, output: Any, depth: int) -> int:
    """Queue a pipeline's results for a stream, and give the clocks that a result takes through the empty queue.

    Something upstream must hold the credits that keep it from filling.
    """
    m, latency = pipe.m, FIFO_CLOCKS
    if depth > LUT_RAM_DEPTH:
        valid, payload = _backlog(pipe, valid, payload, output.valid & output.ready, depth)
        depth, latency = FRONT_DEPTH, latency + BACKLOG_CLOCKS + pipe.ram_clocks
    # One word waits in its output register, so this much fills a RAM.
    m.submodules.front = front = SyncFIFOBuffered(width=len(payload), depth=depth + 1)
    m.d.comb += [front.w_en.eq(valid), front.w_data.eq(payload), front.r_en.eq(output.ready)]
    m.d.comb += [output.valid.eq(front.r_rdy), Value.cast(output.payload).eq(front.r_data)]
    return latency


def _backlog(pipe: Pipeline, valid: Value, payload: Value, given: Value, depth: int) -> tuple[Value, Value]:
    """A deep queue may lie far from its reader. So it is read on credit, and `ready` never has to reach it."""
    m, fetch = pipe.m, Signal()
    room = credits(m, FRONT_DEPTH, fetch, pipe.register(given, control=True))
    m.d.comb += fetch.eq(room & credits(m, depth, fetch, valid, initial=0))
    ram = memory(m, len(payload), depth)
    write(m, ram, valid, pipe.count(valid, depth), payload)
    arrives = pipe.delay(fetch, 1 + pipe.ram_clocks, control=True)
    return arrives, pipe.from_ram(read(m, ram, pipe.count(fetch, depth)))


def credits(m: Module, count: int, taken: Value, returned: Value, initial: int | None = None) -> Signal:
    """A flag that is high while some of `count` credits are there. Take one only while it is high."""
    initial = count if initial is None else initial
    free, available = Signal(range(count + 1), init=initial), Signal(init=initial > 0)
    with m.If(taken & ~returned):
        m.d.sync += [free.eq(free - 1), available.eq(free != 1)]
    with m.Elif(returned & ~taken):
        m.d.sync += [free.eq(free + 1), available.eq(1)]
    return available
