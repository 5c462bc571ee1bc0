"""The board's end of serial protocol 1, alone, as earlier releases built it."""

from typing import Any

from amaranth import Array, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from scma_hdl.board.frames import BYTES, Deframer, Framer
from scma_hdl.board.protocol import MOST_BODY_BYTES, QUEUE_BYTES, Kind, Status
from scma_hdl.pipeline.pipeline import memory, read, write
from scma_hdl.stream.packets import PacketFifo

HEAD_BYTES = 3


class Responder(wiring.Component):
    """Answers each request on `rx` whose CRC is OK with one reply on `tx`, and trades their bodies with a core's bytes.

    An exchange with the number of the one before is answered again, and not carried out again. So the host may retry.
    To open, it holds `resets` until `is_reset`. Any other reset closes it, so that lost work cannot go unnoticed.
    """

    def __init__(self, info: bytes) -> None:
        assert len(info) <= MOST_BODY_BYTES
        self._info = info
        streams = {"rx": In(BYTES), "tx": Out(BYTES), "to_core": Out(BYTES), "from_core": In(BYTES)}
        super().__init__(streams | {"resets": Out(1), "is_reset": In(1), "saw_damage": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, clears = Module(), self.resets | self.is_reset
        m.submodules.deframer = frames = Deframer()
        m.submodules.framer = reply = Framer()
        m.submodules.inbox = inbox = ResetInserter(clears)(PacketFifo(8, QUEUE_BYTES))
        wiring.connect(m, wiring.flipped(self.rx), frames.i)
        wiring.connect(m, reply.o, wiring.flipped(self.tx))
        wiring.connect(m, inbox.o, wiring.flipped(self.to_core))
        asked, asked_number, is_whole, overflowed = self._listen(m, frames, inbox)

        # The last reply's bytes stay in the outbox until a new request shows that they arrived.
        head, first, count = Signal(range(2 * QUEUE_BYTES)), Signal(range(2 * QUEUE_BYTES)), Signal(8)
        outbox = memory(m, 8, QUEUE_BYTES)
        m.d.comb += self.from_core.ready.eq(head != first ^ QUEUE_BYTES)
        write(m, outbox, stored := self.from_core.valid & self.from_core.ready, head[:-1], self.from_core.payload)
        m.d.sync += head.eq(head + stored)

        kind, number, status, length = Signal(8), Signal(8), Signal(2), Signal(8)
        is_open, last_number, last_status = Signal(), Signal(8), Signal(2)
        place = Signal(range(HEAD_BYTES + MOST_BODY_BYTES))
        offset = (place - HEAD_BYTES)[:8]
        info = read(m, memory(m, 8, 256, list(self._info), in_logic=True), offset)
        body = Mux(kind == Kind.INFO, info, read(m, outbox, (first + offset)[: len(first) - 1]))
        m.d.comb += reply.i.payload.eq(Mux(place < HEAD_BYTES, Array([kind, number, status, 0])[place[:2]], body))
        m.d.comb += [reply.last.eq(place == length + (HEAD_BYTES - 1)), inbox.drop.eq(frames.ends & ~inbox.keep)]

        with m.FSM():
            with m.State("listen"), m.If(frames.ends & frames.crc_ok & is_whole):
                m.d.sync += [kind.eq(asked), number.eq(asked_number), status.eq(Status.DONE), length.eq(0), place.eq(0)]
                with m.If(asked == Kind.INFO):
                    m.d.sync += length.eq(len(self._info))
                    m.next = "fetch"
                with m.Elif(asked == Kind.OPEN):
                    m.d.sync += [self.resets.eq(1), last_number.eq(asked_number)]
                    m.next = "reset"
                with m.Elif((asked == Kind.EXCHANGE) & ~is_open):
                    m.d.sync += status.eq(Status.CLOSED)
                    m.next = "fetch"
                with m.Elif((asked == Kind.EXCHANGE) & (asked_number == last_number)):
                    m.next = "repeat"
                with m.Elif(asked == Kind.EXCHANGE):
                    m.d.comb += inbox.keep.eq(~overflowed)
                    m.d.sync += [last_number.eq(asked_number), first.eq(first + count)]
                    m.d.sync += last_status.eq(Mux(overflowed, Status.FULL, Status.DONE))
                    m.next = "measure"
            with m.State("reset"), m.If(self.is_reset):
                m.d.sync += self.resets.eq(0)
                m.next = "wake"
            with m.State("wake"), m.If(~self.is_reset):
                m.d.sync += [is_open.eq(1), head.eq(0), first.eq(0), count.eq(0), self.saw_damage.eq(0)]
                m.next = "fetch"
            with m.State("measure"):
                waiting = (head - first)[: len(head)]
                m.d.sync += count.eq(Mux(waiting > MOST_BODY_BYTES, MOST_BODY_BYTES, waiting))
                m.next = "repeat"
            with m.State("repeat"):
                # A reset may just have come, and spoilt the outbox.
                m.d.sync += [status.eq(Mux(is_open, last_status, Status.CLOSED)), length.eq(count)]
                m.next = "fetch"
            with m.State("fetch"):
                m.next = "send"
            with m.State("send"):
                m.d.comb += reply.i.valid.eq(1)
                with m.If(reply.i.ready & reply.last):
                    m.next = "listen"
                with m.Elif(reply.i.ready):
                    m.d.sync += place.eq(place + 1)
                    m.next = "fetch"
        with m.If(self.is_reset):
            m.d.sync += is_open.eq(0)
        with m.If(frames.ends & ~frames.crc_ok):
            m.d.sync += self.saw_damage.eq(1)
        return m

    def _listen(self, m: Module, frames: Deframer, inbox: PacketFifo) -> tuple[Signal, Signal, Signal, Signal]:
        """A request's kind and number, whether both came, and whether its body overflowed the inbox."""
        kind, number, has_kind, has_number, overflowed = Signal(8), Signal(8), Signal(), Signal(), Signal()
        m.d.comb += [inbox.i.payload.eq(frames.byte), inbox.i.valid.eq(frames.has_byte & has_number)]
        with m.If(frames.ends):
            m.d.sync += [has_kind.eq(0), has_number.eq(0), overflowed.eq(0)]
        with m.Elif(frames.has_byte & ~has_kind):
            m.d.sync += [kind.eq(frames.byte), has_kind.eq(1)]
        with m.Elif(frames.has_byte & ~has_number):
            m.d.sync += [number.eq(frames.byte), has_number.eq(1)]
        with m.Elif(inbox.i.valid & ~inbox.i.ready):
            m.d.sync += overflowed.eq(1)
        return kind, number, has_number, overflowed
