"""The half of protocol 2's responder that takes requests. It never waits for the half that replies."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from scma_hdl.board.frames import BYTES, Deframer
from scma_hdl.board.protocol import POSITION_BITS, WINDOW_BYTES, Kind, Status
from scma_hdl.stream.packets import PacketFifo

HEAD = data.StructLayout({"kind": 8, "number": 8, "position": POSITION_BITS, "received": POSITION_BITS, "most": 8})
"""Of a stream request. The kinds of protocol 1 have only its first two bytes."""
SHORT_HEAD_BYTES, HEAD_BYTES = 2, HEAD.size // 8
REQUEST = data.StructLayout({"kind": 3, "number": 8, "status": 2, "repeats": 1, "received": POSITION_BITS, "most": 8})
"""What its reply needs to know of a request. An exchange `repeats` if it has the number of the one before."""


class Listener(wiring.Component):
    """Queues each request's body for the core, whole and once or not at all, and passes the rest on to `requests`.

    A request that comes while `requests` is not ready is ignored, as if the line had lost it.
    `taken` and `consumed` are the positions at which bytes enter and leave the queue. `clears` empties it.
    """

    def __init__(self) -> None:
        streams = {"rx": In(BYTES), "to_core": Out(BYTES), "requests": Out(stream.Signature(REQUEST))}
        positions = {"taken": Out(POSITION_BITS), "consumed": Out(POSITION_BITS)}
        super().__init__(streams | positions | {"is_open": In(1), "clears": In(1), "is_damaged": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.deframer = frames = Deframer()
        m.submodules.inbox = inbox = ResetInserter(self.clears)(PacketFifo(8, WINDOW_BYTES))
        wiring.connect(m, wiring.flipped(self.rx), frames.i)
        wiring.connect(m, inbox.o, wiring.flipped(self.to_core))
        head, has_head, end, is_cut = self._split(m, frames, inbox)

        # A frame's last byte comes clocks before its end, so there is time to register what its head means.
        request, is_known, is_exchange = Signal(REQUEST), Signal(), Signal()
        last_number, last_status = Signal(8), Signal(2)
        is_in_order = Signal()
        m.d.sync += [is_known.eq(head.kind.matches(*Kind)), is_exchange.eq(head.kind == Kind.EXCHANGE)]
        m.d.sync += [is_in_order.eq(head.position == self.taken), request.repeats.eq(head.number == last_number)]
        m.d.sync += [request[name].eq(head[name]) for name in ("kind", "number", "received", "most")]
        is_new = Mux(is_exchange, ~request.repeats, is_in_order)
        has_body = request.kind.matches(Kind.EXCHANGE, Kind.STREAM, Kind.REWIND)

        status = Signal(2)
        with m.If(has_body & ~self.is_open):
            m.d.comb += status.eq(Status.CLOSED)
        with m.Elif(has_body & ~is_new):
            m.d.comb += status.eq(Mux(is_exchange, last_status, Status.OUT_OF_ORDER))
        with m.Elif(has_body & is_cut):
            m.d.comb += status.eq(Status.FULL)

        is_heard = frames.ends & frames.crc_ok & has_head & is_known & self.requests.ready
        keeps = is_heard & has_body & is_new & (status == Status.DONE)
        m.d.sync += [self.requests.valid.eq(is_heard), request.status.eq(status)]
        m.d.sync += [inbox.keep.eq(keeps), inbox.drop.eq(frames.ends & ~keeps)]
        m.d.comb += [self.requests.payload.eq(request), self.is_damaged.eq(frames.ends & ~frames.crc_ok)]
        with m.If(self.requests.valid & (is_exchange | (request.kind == Kind.OPEN))):
            m.d.sync += [last_number.eq(request.number), last_status.eq(request.status)]

        with m.If(inbox.keep):
            m.d.sync += self.taken.eq(end)
        with m.If(inbox.o.valid & inbox.o.ready):
            m.d.sync += self.consumed.eq(self.consumed + 1)
        with m.If(self.clears):
            m.d.sync += [self.taken.eq(0), self.consumed.eq(0)]
        return m

    def _split(self, m: Module, frames: Deframer, inbox: PacketFifo) -> tuple[data.View, Signal, Signal, Signal]:
        """A frame's head, whether it all came, the position after its body, and whether the inbox lost some of that."""
        head, place, has_head = Signal(HEAD), Signal(range(HEAD_BYTES)), Signal()
        end, is_cut = Signal(POSITION_BITS), Signal()
        last_place = Mux(head.kind.matches(Kind.STREAM, Kind.REWIND), HEAD_BYTES, SHORT_HEAD_BYTES) - 1
        m.d.comb += [inbox.i.payload.eq(frames.byte), inbox.i.valid.eq(frames.has_byte & has_head)]
        with m.If(frames.ends):
            m.d.sync += Cat(place, has_head, is_cut).eq(0)
        with m.Elif(frames.has_byte & ~has_head):
            m.d.sync += [head.as_value().word_select(place, 8).eq(frames.byte), place.eq(place + 1)]
            m.d.sync += [has_head.eq(place == last_place), end.eq(self.taken)]
        with m.Elif(has_head):
            m.d.sync += end.eq(end + frames.has_byte)
            with m.If(self.clears | (inbox.i.valid & ~inbox.i.ready)):
                m.d.sync += is_cut.eq(1)
        return head, has_head, end, is_cut
