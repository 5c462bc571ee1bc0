"""Between AXI4-Stream's packets, and a core's."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from scma_hdl.stream.packets import LengthGate

MOST_IN_FLIGHT = 1024


def _ports(width: int) -> dict[str, Any]:
    source = {"s_tdata": In(width), "s_tlast": In(1), "s_tvalid": In(1), "s_tready": Out(1)}
    flags = {name: Out(1) for name in ("m_tlast", "kept", "dropped", "is_idle")}
    return source | flags | {"given": In(1), "hold": In(1)}


class AxiStreams(wiring.Component):
    """Feeds a core whole packets of `taken` words on `o`, and marks the last of each `given` answers with `m_tlast`.

    Where a word stands alone no length is wrong, and its `tlast` goes to its answer. With `hold` no packet begins.
    """

    def __init__(self, width: int, taken: int, given: int, most_in_flight: int = MOST_IN_FLIGHT) -> None:
        self._taken, self._given, self._most = taken, given, most_in_flight
        super().__init__(_ports(width) | {"o": Out(stream.Signature(width))})

    def elaborate(self, platform: Any) -> Module:
        m, stands_alone = Module(), self._taken == self._given == 1
        m.submodules.gate = gate = LengthGate(len(self.s_tdata), self._taken)
        wiring.connect(m, gate.o, wiring.flipped(self.o))
        in_flight, place = Signal(range(self._most + 1)), Signal(range(self._given))
        is_open, ends = gate.is_inside | ~(self.hold | in_flight[-1]), place == self._given - 1
        m.d.comb += [
            gate.i.payload.eq(self.s_tdata),
            gate.last.eq(self.s_tlast | stands_alone),
            gate.i.valid.eq(self.s_tvalid & is_open),
            self.s_tready.eq(gate.i.ready & is_open),
            self.kept.eq(gate.kept),
            self.dropped.eq(gate.dropped),
            self.is_idle.eq((in_flight == 0) & ~gate.is_inside),
        ]
        with m.If(self.given):
            m.d.sync += place.eq(Mux(ends, 0, place + 1))
        with m.If(gate.kept != (self.given & ends)):
            m.d.sync += in_flight.eq(Mux(gate.kept, in_flight + 1, in_flight - 1))
        if not stands_alone:
            m.d.comb += self.m_tlast.eq(ends)
            return m
        m.submodules.lasts = lasts = SyncFIFOBuffered(width=1, depth=self._most + 1)
        m.d.comb += [lasts.w_data.eq(self.s_tlast), lasts.w_en.eq(gate.kept)]
        m.d.comb += [self.m_tlast.eq(lasts.r_data), lasts.r_en.eq(self.given)]
        return m


class MarkedStreams(wiring.Component):
    """`AxiStreams` for a core whose own field `last` ends a packet. No length is wrong, so nothing is dropped."""

    def __init__(self, width: int) -> None:
        of_the_core = {"last": In(1), "core_is_idle": In(1)}
        super().__init__(_ports(width) | {"o": Out(stream.Signature(width + 1))} | of_the_core)

    def elaborate(self, platform: Any) -> Module:
        m, is_inside, taken = Module(), Signal(), self.s_tvalid & self.s_tready
        is_open = is_inside | ~self.hold
        with m.If(taken):
            m.d.sync += is_inside.eq(~self.s_tlast)
        m.d.comb += [
            self.o.payload.eq(Cat(self.s_tdata, self.s_tlast)),
            self.o.valid.eq(self.s_tvalid & is_open),
            self.s_tready.eq(self.o.ready & is_open),
            self.kept.eq(taken & self.s_tlast),
            self.m_tlast.eq(self.last),
            self.is_idle.eq(self.core_is_idle & ~is_inside),
        ]
        return m
