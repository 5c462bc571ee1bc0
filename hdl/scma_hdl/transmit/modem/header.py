"""A burst's header."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Signal, Value

from scma_golden.numbers.format import Format
from scma_golden.tables.modem_tx import BurstTables
from scma_hdl.pipeline.bundle import Bundle, layout
from scma_hdl.stream.module import StreamModule
from scma_hdl.transmit.modem.cutter import CRC32, description


def header_bytes(tables: BurstTables) -> Bundle:
    """In the order in which they are sent."""
    return [Format.index(256)] * (tables.header_bits // 8)


class HeaderBuilder(StreamModule):
    """From a burst's description to its header, in a clock for each byte.

    Bit-exact with `scma_golden.burst.format2.header.to_bytes`.
    """

    def __init__(self, tables: BurstTables) -> None:
        self._tables = tables
        super().__init__({"i": description(tables)}, {"o": header_bytes(tables)})

    def elaborate(self, platform: Any) -> Module:
        m, tables = Module(), self._tables
        burst, remaining = Signal(layout(self.inputs["i"])), Signal(range(tables.capacity + 2))
        values = {name: burst[name] for name in self.inputs["i"]} | {"remaining": remaining} | tables.header_constants
        fields = _in_bytes(
            Cat((values[name] | Const(0, bits))[:bits] for name, bits in reversed(tables.header_fields.items()))
        )

        m.submodules.crc = crc = CRC32.create()
        check = crc.crc[: tables.header_bits - 8 * len(fields)]
        place = Signal(range(len(fields)))
        m.d.comb += Value.cast(self.o.payload).eq(Cat(fields, _in_bytes(check)))
        m.d.sync += [crc.valid.eq(0), crc.data.eq(Array(fields)[place])]
        with m.FSM():
            with m.State("wait"):
                m.d.comb += [self.i.ready.eq(1), crc.start.eq(1)]
                m.d.sync += [burst.eq(self.i.payload), place.eq(0)]
                m.d.sync += remaining.eq(self.i.payload.length + self.i.payload.is_open)
                with m.If(self.i.valid):
                    m.next = "check"
            with m.State("check"):
                m.d.sync += [crc.valid.eq(1), place.eq(place + 1)]
                with m.If(place == len(fields) - 1):
                    m.next = "finish the CRC"
            with m.State("finish the CRC"):
                m.next = "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "wait"
        return m


def _in_bytes(number: Value) -> list[Value]:
    """The most significant first."""
    return [number.word_select(place, 8) for place in reversed(range(len(number) // 8))]
