"""A core behind the framed serial protocol."""

from typing import Any

from amaranth import Cat, DomainRenamer, Module, Mux, ResetInserter, ResetSignal, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from scma_hdl.board.frames import BYTES
from scma_hdl.board.protocol import BAUD, NEWEST_VERSION, VERSION
from scma_hdl.board.responder import Responder
from scma_hdl.board.two_rates import TwoRateReceiver, TwoRateTransmitter, fastest_baud
from scma_hdl.board.uart import TICKS_PER_BIT, UartReceiver, UartTransmitter, byte_count
from scma_hdl.board.window import WindowResponder
from scma_hdl.stream.crossing import Crossing

PHASE_BITS = 16


class Packer(wiring.Component):
    """Bytes to words, the least significant first."""

    def __init__(self, width: int) -> None:
        super().__init__({"i": In(BYTES), "o": Out(stream.Signature(width))})

    def elaborate(self, platform: Any) -> Module:
        m, count = Module(), byte_count(len(self.o.payload))
        word, place = Signal(8 * count, reset_less=True), Signal(range(count))
        m.d.comb += [self.i.ready.eq(~self.o.valid), self.o.payload.eq(word)]
        with m.If(self.o.valid):
            m.d.sync += self.o.valid.eq(~self.o.ready)
        with m.Elif(self.i.valid):
            is_last = place == count - 1
            m.d.sync += [word.eq(Cat(word[8:], self.i.payload)), place.eq(Mux(is_last, 0, place + 1))]
            m.d.sync += self.o.valid.eq(is_last)
        return m


class Unpacker(wiring.Component):
    """Words to bytes, the least significant first."""

    def __init__(self, width: int) -> None:
        super().__init__({"i": In(stream.Signature(width)), "o": Out(BYTES)})

    def elaborate(self, platform: Any) -> Module:
        m, count = Module(), byte_count(len(self.i.payload))
        word, place = Signal(8 * count), Signal(range(count))
        m.d.comb += [word.eq(self.i.payload), self.o.payload.eq(word.word_select(place, 8))]
        m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready & (place == count - 1))]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += place.eq(Mux(self.i.ready, 0, place + 1))
        return m


class FramedBridge(wiring.Component):
    """The core runs in `sync`, and all else in `reference`, so the protocol never limits the core's clock.

    The top must reset `sync` while `resets` is high, and at no other time. It asks for a reset with `disturbed`.
    """

    def __init__(
        self, core: wiring.Component, info: bytes, reference_hz: float, protocol: int = NEWEST_VERSION
    ) -> None:
        self.core, self._info, self._reference_hz, self._protocol = core, info, reference_hz, protocol
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1), "disturbed": In(1), "resets": Out(1), "saw_damage": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, slow = Module(), DomainRenamer("reference")
        m.submodules.core = core = self.core
        receiver, transmitter, responder = map(slow, self._serial_parts())
        m.submodules.receiver, m.submodules.transmitter, m.submodules.responder = receiver, transmitter, responder

        # A reset is held until it is seen to have arrived, so that even the briefest clears both sides.
        disturbed, has_arrived = Signal(), Signal()
        m.submodules.disturbed = FFSynchronizer(self.disturbed, disturbed, o_domain="reference")
        m.submodules.has_arrived = FFSynchronizer(ResetSignal(), has_arrived, o_domain="reference")
        m.d.reference += self.resets.eq(disturbed | responder.resets | (self.resets & ~has_arrived))
        m.d.comb += responder.is_reset.eq(self.resets | has_arrived)

        taken, given = Value.cast(core.i.payload), Value.cast(core.o.payload)
        cleared = ResetInserter({"reference": responder.is_reset})
        m.submodules.packer = packer = cleared(slow(Packer(len(taken))))
        m.submodules.inward = inward = cleared(Crossing(len(taken), "reference", "sync"))
        m.submodules.outward = outward = cleared(Crossing(len(given), "sync", "reference"))
        m.submodules.unpacker = unpacker = cleared(slow(Unpacker(len(given))))
        way_in = [receiver.o, responder.rx, responder.to_core, packer.i, packer.o, inward.i, inward.o, core.i]
        way_out = [
            core.o,
            outward.i,
            outward.o,
            unpacker.i,
            unpacker.o,
            responder.from_core,
            responder.tx,
            transmitter.i,
        ]
        for source, sink in zip((way_in + way_out)[::2], (way_in + way_out)[1::2], strict=True):
            m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
            m.d.comb += Value.cast(sink.payload).eq(source.payload)

        if self._protocol == VERSION:
            # The carry of a phase ticks at the right mean rate from any oscillator.
            phase = Signal(PHASE_BITS + 1)
            m.d.reference += phase.eq(phase[:-1] + round((TICKS_PER_BIT << PHASE_BITS) / (self._reference_hz / BAUD)))
            m.d.comb += [receiver.tick.eq(phase[-1]), transmitter.tick.eq(phase[-1])]
        else:
            m.d.comb += transmitter.is_fast.eq(receiver.is_fast)
        m.d.comb += [receiver.line.eq(self.rx), self.tx.eq(transmitter.line)]
        m.d.comb += self.saw_damage.eq(responder.saw_damage)
        return m

    def _serial_parts(self) -> tuple[wiring.Component, wiring.Component, wiring.Component]:
        """The receiver, the transmitter and the responder."""
        if self._protocol == VERSION:
            return UartReceiver(8), UartTransmitter(8), Responder(self._info)
        hz = self._reference_hz
        return TwoRateReceiver(hz), TwoRateTransmitter(hz), WindowResponder(self._info, fastest_baud(hz))
