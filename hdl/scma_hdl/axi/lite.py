"""An AXI4-Lite subordinate, in front of a bank of registers."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

DATA_BITS = 32
OKAY, SLVERR = 0, 2


def lite_ports(address_bits: int) -> dict[str, Any]:
    """As the subordinate sees them."""
    return {
        **{"awaddr": In(address_bits), "awvalid": In(1), "awready": Out(1)},
        **{"wdata": In(DATA_BITS), "wstrb": In(DATA_BITS // 8), "wvalid": In(1), "wready": Out(1)},
        **{"bresp": Out(2), "bvalid": Out(1), "bready": In(1)},
        **{"araddr": In(address_bits), "arvalid": In(1), "arready": Out(1)},
        **{"rdata": Out(DATA_BITS), "rresp": Out(2), "rvalid": Out(1), "rready": In(1)},
    }


class AxiLite(wiring.Component):
    """Serves one access at a time, reads and writes in turn, and no output depends on an input of the same clock.

    The bank says whether register `number` `exists`, its `value`, and whether it `accepts` `data`. It takes `data` on
    `writes`. Bytes whose strobe is low keep their value. What the bank refuses is answered with SLVERR.
    """

    def __init__(self, address_bits: int) -> None:
        bank = {"number": Out(address_bits - 2), "exists": In(1), "value": In(DATA_BITS)}
        super().__init__(lite_ports(address_bits) | bank | {"data": Out(DATA_BITS), "accepts": In(1), "writes": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, wrote_last = Module(), Signal()
        wants_write = self.awvalid & self.wvalid
        m.d.sync += [pulse.eq(0) for pulse in (self.arready, self.wready, self.writes)]
        m.d.comb += self.awready.eq(self.wready)
        with m.FSM():
            with m.State("idle"):
                with m.If(self.arvalid & (wrote_last | ~wants_write)):
                    m.d.sync += [self.number.eq(self.araddr[2:]), self.arready.eq(1), wrote_last.eq(0)]
                    m.next = "read"
                with m.Elif(wants_write):
                    m.d.sync += [self.number.eq(self.awaddr[2:]), self.wready.eq(1), wrote_last.eq(1)]
                    m.next = "merge"
            with m.State("read"):
                m.d.sync += [
                    self.rdata.eq(self.value),
                    self.rresp.eq(Mux(self.exists, OKAY, SLVERR)),
                    self.rvalid.eq(1),
                ]
                m.next = "answer"
            with m.State("merge"):
                sources = (Mux(strobe, self.wdata, self.value) for strobe in self.wstrb)
                m.d.sync += self.data.eq(Cat(source.word_select(byte, 8) for byte, source in enumerate(sources)))
                m.next = "check"
            with m.State("check"):
                m.d.sync += [self.writes.eq(self.accepts), self.bresp.eq(Mux(self.accepts, OKAY, SLVERR))]
                m.d.sync += self.bvalid.eq(1)
                m.next = "answer"
            with m.State("answer"), m.If((self.rvalid & self.rready) | (self.bvalid & self.bready)):
                m.d.sync += [self.rvalid.eq(0), self.bvalid.eq(0)]
                m.next = "idle"
        return m
