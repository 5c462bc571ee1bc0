from dataclasses import fields
from itertools import product

import pytest
from amaranth import Module, Mux, Signal
from amaranth.hdl import Assert

from prover import holds
from scma_golden import Format, WordLengths
from scma_hdl.axi.bank import Bank
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire

FORMATS = sorted({getattr(WordLengths(), field.name) for field in fields(WordLengths)}, key=str)
SOURCES = [Format.parse(text) for text in ("s36/18", "u30/20", "s9/0", "u3/3")]


def free_wire(pipe, format):
    return Wire.of(pipe, bits := Signal(format.width), format), bits


def limited(value, low, high):
    return Mux(value < low, low, Mux(value > high, high, value))


def rounded(value, fraction, wanted):
    """floor(x + 1/2), on integers that are as wide as they need be."""
    return (value.shift_left(wanted + 1) + (1 << fraction)).shift_right(fraction + 1)


@pytest.mark.parametrize("is_faulty", [False, True])
def test_every_format_is_reached_by_rounding_and_then_saturating(tmp_path, monkeypatch, is_faulty):
    if is_faulty:
        monkeypatch.setattr(Wire, "rounded", Wire.truncated)
    pipe = Pipeline()
    wires, free = zip(*(free_wire(pipe, source) for source in SOURCES), strict=True)
    for wire, format in product(wires, FORMATS):
        wanted = limited(rounded(wire.value, wire.fraction, format.fraction), format.low, format.high)
        pipe.m.d.sync += Assert(
            ~pipe.register(Signal(init=1), control=True) | (wire.to(format).value == pipe.register(wanted))
        )
    assert holds(pipe.finish(), list(free), tmp_path) != is_faulty


def test_sums_never_wrap_and_any_limits_hold(tmp_path):
    pipe = Pipeline()
    (a, a_bits), (b, b_bits) = free_wire(pipe, Format.parse("s12/8")), free_wire(pipe, Format.parse("u9/3"))
    finer = b.value.shift_left(5)
    for wire, exact in ((a + b, a.value + finer), (a - b, a.value - finer), (-a, -a.value), (-b, -b.value)):
        pipe.m.d.sync += Assert((wire.value == exact) & (exact >= wire.low) & (exact <= wire.high))
        for low, high in ((0, 255), (-128, 127), (-100, 100), (-1, 0), (64, 511), (-2048, -65)):
            pipe.m.d.sync += Assert(wire.clip_raw(low, high).value == limited(exact, low, high))
    assert holds(pipe.finish(), [a_bits, b_bits], tmp_path)


def test_a_counter_stops_at_its_greatest_value(tmp_path, monkeypatch):
    monkeypatch.setattr("scma_hdl.axi.bank.DATA_BITS", 4)
    m, event, happened, wanted = Module(), Signal(), Signal(), Signal(4)
    bank = Bank(m)
    has_counted = bank.counter("events", 0, "", event)
    (register,) = bank.registers
    m.d.sync += [happened.eq(event), wanted.eq(limited(Mux(register.written, 0, wanted) + happened, 0, 15))]
    m.d.sync += [Assert(register.value == wanted), Assert(has_counted == (wanted > 0))]
    assert holds(m, [event, register.written], tmp_path)
