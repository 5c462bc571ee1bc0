"""A stream of bits, from words of one width to words of another."""

from math import gcd
from typing import Any

from amaranth import Cat, Module, Mux, Signal

from scma_golden.numbers.format import Format
from scma_hdl.stream.module import StreamModule, transfers


class Gearbox(StreamModule):
    """The earliest bit is the most significant on both sides. The narrower side sustains a word a clock."""

    def __init__(self, taken_bits: int, given_bits: int) -> None:
        super().__init__({"i": Format.index(1 << taken_bits)}, {"o": Format.index(1 << given_bits)})

    def elaborate(self, platform: Any) -> Module:
        m, unit = Module(), gcd(len(self.i.payload), len(self.o.payload))
        taken, given = len(self.i.payload) // unit, len(self.o.payload) // unit
        room = taken + given + min(taken, given) - 1
        # `surplus` counts the units beyond the word that is next, and so is negative while that is not whole.
        bits, surplus = Signal(room * unit, reset_less=True), Signal(range(-given, room - given + 1), init=-given)
        m.d.comb += [self.i.ready.eq(surplus <= room - given - taken), self.o.valid.eq(~surplus[-1])]
        with m.Switch(surplus):
            for units in range(room - given + 1):
                with m.Case(units):
                    m.d.comb += self.o.payload.eq(bits[units * unit :])
        with m.If(transfers(self.i)):
            m.d.sync += bits.eq(Cat(self.i.payload, bits))
        change = Mux(transfers(self.i), Mux(transfers(self.o), taken - given, taken), Mux(transfers(self.o), -given, 0))
        m.d.sync += surplus.eq(surplus + change)
        return m
