"""The detector core."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.describe.design import Design
from scma_hdl import ports
from scma_hdl.detect.schedule import MessagePassing, beliefs
from scma_hdl.pipeline.bundle import FLAG, each, latest, layout, pack, unpack
from scma_hdl.pipeline.operators import choose, reduce_tree
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire
from scma_hdl.stream.fifo import buffer_into, credits

BUFFERED_CLUSTERS = 64
"""More than the loop holds, so that the core waits only for a slow reader."""


def _cheapest(costs: list[Wire]) -> Wire:
    """The index of the least cost. A tie goes to the lowest."""

    def better(first: list[Wire], second: list[Wire]) -> Any:
        return each(Wire.reg, choose(second[0] < first[0], second, first))

    return reduce_tree(better, [[cost, cost.constant(symbol)] for symbol, cost in enumerate(costs)])[1]


class MaxLogDetector(wiring.Component):
    """Stream `i` takes a cluster's means and log-variances, and stream `o` gives its users' symbols.

    Sustains one cluster in resources × iterations clocks. Bit-exact with `scma_golden.detect.maxlog.detect_fixed`.
    """

    def __init__(self, design: Design) -> None:
        design.require_fixed_point()
        self.design = design
        self.takes, self.gives = ports.observation(design), ports.symbols(design)
        super().__init__(
            {"i": In(stream.Signature(layout(self.takes))), "o": Out(stream.Signature(layout(self.gives)))}
        )

    def elaborate(self, platform: Any) -> Module:
        pipe = Pipeline()
        m = pipe.m
        has_room = credits(m, BUFFERED_CLUSTERS, self.i.valid & self.i.ready, self.o.valid & self.o.ready)
        loop = MessagePassing(self.design, self.design.receiver.detector)
        m.d.comb += self.i.ready.eq(loop.i.ready & has_room)

        offered = Wire.of(pipe, self.i.valid & has_room, FLAG, control=True)
        done, messages = loop.fed("loop", offered, {"observation": unpack(pipe, self.takes, self.i.payload, time=0)})
        symbols = [_cheapest(belief) for belief in beliefs(self.design.link.codebook, messages)]
        time = latest(symbols)
        buffer_into(m, "buffer", done.at(time).value, pack(self.gives, symbols, time), self.o, BUFFERED_CLUSTERS)
        return pipe.finish()
