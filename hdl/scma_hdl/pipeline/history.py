"""Sums and delays that count inputs, and not clocks, so that the inputs may come with gaps."""

from amaranth import Mux, Signal, Value

from scma_golden.numbers.format import Format
from scma_hdl.pipeline.pipeline import memory, read, write
from scma_hdl.pipeline.wire import Wire, aligned, shape_for


def running_total(term: Wire, enable: Wire, is_first: Wire, most_terms: int) -> Wire:
    """The sum of the enabled terms since the last first one, with this one."""
    term, enable, is_first = aligned(term, enable, is_first)
    bounds = (min(term.low, 0) * most_terms, max(term.high, 0) * most_terms)
    partial = Signal(shape_for(*bounds), reset_less=True)
    with term.pipe.m.If(enable.value):
        term.pipe.m.d.sync += partial.eq(Mux(is_first.value, 0, partial) + term.value)
    return term.derive(partial, *bounds, clocks=1)


def earlier(wire: Wire, valid: Wire, count: int) -> Wire:
    """Its value `count` inputs ago, or 0 if that was before the reset."""
    wire, valid = aligned(wire, valid)
    pipe, depth = wire.pipe, 1 << count.bit_length()
    head, tail, is_filled = Signal(range(depth)), Signal(range(depth), init=depth - count), Signal()
    with pipe.m.If(valid.value):
        pipe.m.d.sync += [head.eq(head + 1), tail.eq(tail + 1), is_filled.eq(is_filled | (head == count - 1))]
    ram = memory(pipe.m, len(wire.value), depth)
    write(pipe.m, ram, valid.value, head, wire.value)
    old = Signal(wire.value.shape(), reset_less=True)
    pipe.m.d.sync += old.eq(Mux(pipe.register(is_filled), read(pipe.m, ram, tail), 0))
    return wire.derive(old, min(wire.low, 0), max(wire.high, 0), clocks=2)


def moving_total(term: Wire, valid: Wire, count: int) -> Wire:
    """The sum of the last `count` inputs."""
    change, valid = aligned((term - earlier(term, valid, count)).reg(), valid)
    bounds = (min(term.low, 0) * count, max(term.high, 0) * count)
    total = Signal(shape_for(*bounds))
    with term.pipe.m.If(valid.value):
        term.pipe.m.d.sync += total.eq(total + change.value)
    return change.derive(total, *bounds, clocks=1)


def state(value: Value, format: Format, beside: Wire) -> Wire:
    """A register as a wire, on the clock of another wire."""
    return Wire.of(beside.pipe, value, format, beside.time)
