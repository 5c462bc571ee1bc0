"""The board's end of serial protocol 2, which includes protocol 1."""

import json
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from scma_hdl.board.frames import BYTES, Framer
from scma_hdl.board.listener import REQUEST, Listener
from scma_hdl.board.protocol import (
    MOST_BODY_BYTES,
    MOST_REQUESTS,
    NEWEST_VERSION,
    POSITION_BITS,
    WINDOW_BYTES,
    Kind,
    Status,
)
from scma_hdl.pipeline.pipeline import memory, read, write

HEAD = data.StructLayout(
    {"kind": 8, "number": 8, "status": 8} | dict.fromkeys(("taken", "limit", "position"), POSITION_BITS)
)
"""Of a stream reply. The kinds of protocol 1 have only its first three bytes."""
SHORT_HEAD_BYTES, HEAD_BYTES = 3, HEAD.size // 8
ADDRESS_BITS = (WINDOW_BYTES - 1).bit_length()


class WindowResponder(wiring.Component):
    """As `Responder`, but it takes requests while it replies to earlier ones, and replies to them in their order.

    The core's bytes stay in the outbox until a request says that the host has them, so any can be sent again.
    To `info` it adds the keys that tell a host of protocol 2 and of `fastest_baud`.
    """

    def __init__(self, info: bytes, fastest_baud: int) -> None:
        offer = {"newest_protocol": NEWEST_VERSION, "fastest_baud": fastest_baud}
        self._info = json.dumps(json.loads(info) | offer, separators=(",", ":")).encode()
        assert len(self._info) <= MOST_BODY_BYTES
        streams = {"rx": In(BYTES), "tx": Out(BYTES), "to_core": Out(BYTES), "from_core": In(BYTES)}
        super().__init__(streams | {"resets": Out(1), "is_reset": In(1), "saw_damage": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, is_open, is_opening = Module(), Signal(), Signal()
        m.submodules.listener = listener = Listener()
        m.submodules.waiting = waiting = SyncFIFOBuffered(width=REQUEST.size, depth=MOST_REQUESTS + 1)
        m.submodules.framer = framer = Framer()
        wiring.connect(m, wiring.flipped(self.rx), listener.rx)
        wiring.connect(m, listener.to_core, wiring.flipped(self.to_core))
        wiring.connect(m, framer.o, wiring.flipped(self.tx))
        m.d.comb += [listener.is_open.eq(is_open), listener.clears.eq(self.resets | self.is_reset)]
        m.d.comb += [waiting.w_en.eq(listener.requests.valid), waiting.w_data.eq(listener.requests.payload)]
        # Nothing may follow an open into the queue, or the reset would wipe a body that was reported as taken.
        m.d.comb += listener.requests.ready.eq(waiting.w_rdy & ~is_opening)
        with m.If(listener.requests.valid & (listener.requests.payload.kind == Kind.OPEN)):
            m.d.sync += is_opening.eq(1)

        # Positions in the core's output: the host has all before `received`, and was sent all before `sent`.
        received, sent, produced = (Signal(POSITION_BITS) for _ in range(3))
        outbox, stored = memory(m, 8, WINDOW_BYTES), self.from_core.valid & self.from_core.ready
        write(m, outbox, stored, produced[:ADDRESS_BITS], self.from_core.payload)
        m.d.sync += produced.eq(produced + stored)
        # `ready` is a clock late, so it keeps a byte spare.
        m.d.sync += self.from_core.ready.eq((produced - received)[:POSITION_BITS] < WINDOW_BYTES - 1)

        request, head = REQUEST(waiting.r_data), Signal(HEAD)
        is_stream, unsent, most = Signal(), Signal(POSITION_BITS), Signal(8)
        length, place, offset = Signal(8), Signal(range(HEAD_BYTES)), Signal(8)
        info = read(m, memory(m, 8, 256, list(self._info), in_logic=True), offset)
        body = Mux(head.kind == Kind.INFO, info, read(m, outbox, (head.position + offset)[:ADDRESS_BITS]))
        ends_head = place == Mux(is_stream, HEAD_BYTES, SHORT_HEAD_BYTES) - 1
        is_in_body = Signal()

        with m.FSM():
            with m.State("idle"), m.If(waiting.r_rdy):
                m.d.comb += waiting.r_en.eq(1)
                m.d.sync += [head[name].eq(request[name]) for name in ("kind", "number", "status")]
                m.d.sync += Cat(is_stream, length, place, offset, is_in_body).eq(0)
                with m.If(request.kind == Kind.INFO):
                    m.d.sync += length.eq(len(self._info))
                    m.next = "fetch"
                with m.Elif(request.kind == Kind.OPEN):
                    m.d.sync += self.resets.eq(1)
                    m.next = "reset"
                with m.Elif(request.kind != Kind.EXCHANGE):
                    m.d.sync += [is_stream.eq(1), received.eq(request.received), most.eq(request.most)]
                    m.next = "rewind"
                with m.Elif(request.repeats):
                    m.d.sync += [length.eq(sent - received), head.position.eq(received)]
                    m.next = "check"
                with m.Else():
                    # A new exchange shows that the reply to the last one arrived.
                    m.d.sync += [received.eq(sent), most.eq(MOST_BODY_BYTES)]
                    m.next = "measure"
            with m.State("reset"), m.If(self.is_reset):
                m.d.sync += self.resets.eq(0)
                m.next = "wake"
            with m.State("wake"), m.If(~self.is_reset):
                m.d.sync += [is_open.eq(1), Cat(is_opening, received, sent, produced, self.saw_damage).eq(0)]
                m.next = "fetch"
            with m.State("rewind"):
                # After a rewind, replies that were still on their way may have put the host ahead of `sent`.
                is_host_ahead = (sent - received)[POSITION_BITS - 1]
                with m.If((head.kind == Kind.REWIND) | is_host_ahead):
                    m.d.sync += sent.eq(received)
                m.next = "measure"
            with m.State("measure"):
                m.d.sync += [unsent.eq(produced - sent), head.position.eq(sent)]
                m.d.sync += [head.taken.eq(listener.taken), head.limit.eq(listener.consumed + WINDOW_BYTES)]
                m.next = "limit"
            with m.State("limit"):
                m.d.sync += length.eq(Mux(unsent > most, most, unsent))
                m.next = "check"
            with m.State("check"):
                m.d.sync += sent.eq(head.position + length)
                # A reset may have come since the request did, and spoilt the queues.
                with m.If(~is_open):
                    m.d.sync += [head.status.eq(Status.CLOSED), length.eq(0)]
                m.next = "fetch"
            with m.State("fetch"):
                m.next = "load"
            with m.State("load"):
                m.d.sync += framer.i.payload.eq(Mux(is_in_body, body, head.as_value().word_select(place, 8)))
                m.d.sync += framer.last.eq(Mux(is_in_body, offset + 1 == length, ends_head & (length == 0)))
                m.next = "send"
            with m.State("send"):
                m.d.comb += framer.i.valid.eq(1)
                with m.If(framer.i.ready & framer.last):
                    m.next = "idle"
                with m.Elif(framer.i.ready):
                    m.next = "step"
            with m.State("step"):
                with m.If(is_in_body):
                    m.d.sync += offset.eq(offset + 1)
                with m.Else():
                    m.d.sync += [place.eq(place + 1), is_in_body.eq(ends_head)]
                m.next = "fetch"
        with m.If(self.is_reset):
            m.d.sync += is_open.eq(0)
        with m.If(listener.is_damaged):
            m.d.sync += self.saw_damage.eq(1)
        return m
