"""The detections that wait for the sequencer."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from scma_golden.tables.modem.formats import POSITION
from scma_hdl.pipeline.bundle import layout
from scma_hdl.receive.modem.search import DETECTION

DEPTH = 16


class DetectionQueue(wiring.Component):
    """Stream `i` never waits: `dropped` is high if it finds the queue full.

    `reached` says how far the burst in hand is known to go. Detections before that are part of it, and are forgotten.
    That holds until `o` is ready and finds none waiting, so that positions may wrap.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(layout(DETECTION), always_ready=True)),
                "reached": In(stream.Signature(POSITION.width, always_ready=True)),
                "o": Out(stream.Signature(layout(DETECTION))),
                "dropped": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fifo = fifo = SyncFIFOBuffered(width=layout(DETECTION).size, depth=DEPTH + 1)
        m.d.comb += [fifo.w_en.eq(self.i.valid), fifo.w_data.eq(self.i.payload), self.o.payload.eq(fifo.r_data)]
        m.d.sync += self.dropped.eq(self.i.valid & ~fifo.w_rdy)

        reach, has_reach, is_before, is_judged = Signal(POSITION.width, reset_less=True), Signal(), Signal(), Signal()
        with m.If(self.reached.valid):
            m.d.sync += [reach.eq(self.reached.payload), has_reach.eq(1)]
        with m.Elif(self.o.ready & (fifo.level == 0)):
            m.d.sync += has_reach.eq(0)
        m.d.sync += is_before.eq(has_reach & (self.o.payload.anchor - reach)[POSITION.width - 1])
        m.d.sync += is_judged.eq(fifo.r_rdy & ~fifo.r_en)
        m.d.comb += [self.o.valid.eq(is_judged & ~is_before), fifo.r_en.eq(is_judged & (is_before | self.o.ready))]
        return m
