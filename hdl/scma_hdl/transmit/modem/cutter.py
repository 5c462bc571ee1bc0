"""Cutting streams of bytes into bursts."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC

from scma_golden.numbers.format import Format
from scma_golden.tables.modem_tx import BurstTables
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Bundle
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.stream.fifo import buffer_into, credits
from scma_hdl.stream.module import StreamModule, transfers

CRC32 = CRC32_ISO_HDLC(data_width=8)
"""zlib's."""


def description(tables: BurstTables) -> Bundle:
    """What differs from one burst to the next. `length` counts its own bytes."""
    fields = {name: Format(False, tables.header_fields[name], 0) for name in ("file_crc", "number", "crc")}
    return {"length": Format.index(tables.capacity + 1), "is_open": FLAG, **fields}


class Cutter(StreamModule):
    """Stream `o` gives the bytes of `i`, from a queue that holds two bursts. `bursts` describes each once it is whole.

    It takes a byte a clock, and pauses for three between bursts. `is_idle` is high between streams.
    Bit-exact with `scma_golden.transmit.modem.cutter.cut`.
    """

    def __init__(self, tables: BurstTables) -> None:
        self._tables, self.is_idle = tables, Signal()
        super().__init__({"i": ports.marked_byte()}, {"bursts": description(tables), "o": ports.BYTE})

    def elaborate(self, platform: Any) -> Module:
        pipe, tables, given, burst = Pipeline(), self._tables, self.i.payload, self.bursts.payload
        m, stores, depth = pipe.m, transfers(self.i) & ~given.empty, 2 * tables.capacity
        has_room = credits(m, depth, stores, pipe.register(transfers(self.o), control=True))
        is_stored, byte = pipe.register(stores, control=True), pipe.register(given.byte)
        buffer_into(pipe, is_stored, byte, self.o, depth)

        length, is_full, goes_on = Signal.like(burst.length), Signal(), Signal()
        number, ended = Signal.like(burst.number), Signal.like(burst.file_crc)
        is_first, may_go_on = pipe.register(number == 0), pipe.register(number != tables.most_bursts - 1)
        m.submodules.crc = crc = CRC32.create()
        m.d.comb += [crc.valid.eq(is_stored), crc.data.eq(byte)]
        with m.If(stores):
            m.d.sync += [length.eq(length + 1), is_full.eq(length == tables.capacity - 1)]
        with m.If(self.bursts.ready):
            m.d.sync += self.bursts.valid.eq(0)

        with m.FSM():
            with m.State("fill"):
                # A full burst waits to see the next byte, which stays on the input until the burst is closed.
                overflows = is_full & ~given.empty
                m.d.comb += self.i.ready.eq(has_room & ~overflows)
                m.d.comb += self.is_idle.eq((length == 0) & (number == 0) & ~self.bursts.valid)
                m.d.sync += goes_on.eq(overflows)
                with m.If(self.i.valid & (overflows | (has_room & given.last))):
                    m.next = "finish the CRC"
            with m.State("finish the CRC"):
                m.next = "close"
            with m.State("close"), m.If(~self.bursts.valid):
                is_open = goes_on & may_go_on
                m.d.sync += [burst.length.eq(length), burst.is_open.eq(is_open), burst.number.eq(number)]
                m.d.sync += [burst.crc.eq(crc.crc), self.bursts.valid.eq(1), length.eq(0), is_full.eq(0)]
                m.d.sync += [number.eq(Mux(is_open, number + 1, 0)), ended.eq(ended + ~is_open)]
                with m.If(is_first):
                    m.d.sync += burst.file_crc.eq(crc.crc + ended)
                m.d.comb += crc.start.eq(1)
                m.next = "fill"
        return pipe.finish()
