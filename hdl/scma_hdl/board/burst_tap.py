"""The modem's bursts on a serial line that is too slow for all of them."""

from typing import Any

from amaranth import Cat, Const, DomainRenamer, Module, ResetInserter, ResetSignal, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from scma_hdl.board.frames import Framer
from scma_hdl.board.protocol import TAP_STATUS_BYTES
from scma_hdl.board.two_rates import TwoRateTransmitter
from scma_hdl.stream.crossing import Crossing
from scma_hdl.stream.module import connect_registered, transfers
from scma_hdl.stream.packets import PacketFifo

MARKED_BYTE = 9
"""A byte, and above it a flag on the last of a packet."""


class BurstTap(wiring.Component):
    """Stream `i` never waits. A packet that finds room is sent whole, as a frame, and any other is counted.

    Every frame ends with the status: that count in two bytes, the most significant first, and `has_overflowed` in one.
    If the status changes while no packet waits, it is sent alone. The line runs in `reference`, at its fastest rate.
    """

    def __init__(self, packet_bytes: int, reference_hz: float) -> None:
        """There is room for two packets of so many bytes."""
        self._depth, self._reference_hz = 2 << (packet_bytes - 1).bit_length(), reference_hz
        taken = stream.Signature(MARKED_BYTE, always_ready=True)
        super().__init__({"i": In(taken), "has_overflowed": In(1), "line": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fifo = fifo = PacketFifo(MARKED_BYTE, self._depth)
        is_spoilt, skipped, ends = Signal(), Signal(16), self.i.valid & self.i.payload[-1]
        fits = fifo.i.ready & ~is_spoilt
        m.d.comb += [fifo.i.valid.eq(self.i.valid & ~is_spoilt), fifo.i.payload.eq(self.i.payload)]
        m.d.comb += [fifo.keep.eq(ends & fits), fifo.drop.eq(ends & ~fits)]
        with m.If(self.i.valid):
            m.d.sync += is_spoilt.eq(~fits & ~ends)
        m.d.sync += skipped.eq(skipped + fifo.drop)
        # A block RAM's output alone takes half a clock.
        connect_registered(m, fifo.o, packets := stream.Signature(MARKED_BYTE).create())
        self._send(m, self._with_status(m, packets, Cat(self.has_overflowed, Const(0, 7), skipped)))
        return m

    def _with_status(self, m: Module, packets: Any, status: Any) -> Any:
        frames, told = stream.Signature(MARKED_BYTE).create(), Signal.like(status)
        left = Signal(range(TAP_STATUS_BYTES))
        with m.FSM():
            with m.State("idle"):
                with m.If(packets.valid):
                    m.next = "packet"
                with m.Elif(told != status):
                    m.next = "latch"
            with m.State("packet"):
                m.d.comb += [frames.valid.eq(packets.valid), frames.payload.eq(packets.payload[:8])]
                m.d.comb += packets.ready.eq(frames.ready)
                with m.If(transfers(packets) & packets.payload[-1]):
                    m.next = "latch"
            with m.State("latch"):
                m.d.sync += [told.eq(status), left.eq(TAP_STATUS_BYTES - 1)]
                m.next = "status"
            with m.State("status"):
                m.d.comb += [frames.valid.eq(1), frames.payload.eq(Cat(told.word_select(left, 8), left == 0))]
                with m.If(frames.ready):
                    m.d.sync += left.eq(left - 1)
                    with m.If(left == 0):
                        m.next = "idle"
        return frames

    def _send(self, m: Module, frames: Any) -> None:
        is_reset = Signal()
        m.submodules.is_reset = FFSynchronizer(ResetSignal(), is_reset, o_domain="reference")
        cleared, slow = ResetInserter({"reference": is_reset}), DomainRenamer("reference")
        m.submodules.crossing = crossing = cleared(Crossing(MARKED_BYTE, "sync", "reference"))
        m.submodules.framer = framer = cleared(slow(Framer()))
        m.submodules.transmitter = transmitter = slow(TwoRateTransmitter(self._reference_hz))
        wiring.connect(m, frames, crossing.i)
        wiring.connect(m, framer.o, transmitter.i)
        m.d.comb += [framer.i.valid.eq(crossing.o.valid), Cat(framer.i.payload, framer.last).eq(crossing.o.payload)]
        m.d.comb += [crossing.o.ready.eq(framer.i.ready), transmitter.is_fast.eq(1), self.line.eq(transmitter.line)]
