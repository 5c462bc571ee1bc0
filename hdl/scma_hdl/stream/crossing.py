"""A stream from one clock domain to another."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


class Crossing(wiring.Component):
    """One word at a time, which lies still while a toggle goes over and back. The domains' resets must overlap."""

    def __init__(self, width: int, source: str, sink: str) -> None:
        self._source, self._sink = source, sink
        super().__init__({"i": In(stream.Signature(width)), "o": Out(stream.Signature(width))})

    def elaborate(self, platform: Any) -> Module:
        m, word = Module(), Signal.like(self.i.payload, reset_less=True)
        sent, arrived, taken, returned = Signal(), Signal(), Signal(), Signal()
        m.submodules.over = FFSynchronizer(sent, arrived, o_domain=self._sink)
        m.submodules.back = FFSynchronizer(taken, returned, o_domain=self._source)
        m.d.comb += self.o.payload.eq(word)
        with m.If(self.i.ready):
            m.d[self._source] += [word.eq(self.i.payload), sent.eq(sent ^ self.i.valid), self.i.ready.eq(~self.i.valid)]
        with m.Else():
            m.d[self._source] += self.i.ready.eq(returned == sent)
        with m.If(self.o.valid):
            m.d[self._sink] += [taken.eq(taken ^ self.o.ready), self.o.valid.eq(~self.o.ready)]
        with m.Else():
            m.d[self._sink] += self.o.valid.eq(arrived != taken)
        return m
