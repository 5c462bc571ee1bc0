"""The receiver core."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.describe.design import Design
from scma_hdl import ports
from scma_hdl.detect.maxlog import MaxLogDetector
from scma_hdl.equalize.joint import JointEqualizer
from scma_hdl.pipeline.bundle import layout


class ReceiverCore(wiring.Component):
    """Stream `i` takes a block's N samples with the channel and the noise; stream `o` gives its clusters' symbols.

    Blocks are told apart by counting from reset. Bit-exact with `scma_golden.receiver.decide_fixed`.
    """

    def __init__(self, design: Design) -> None:
        self.design = design
        self.takes, self.gives = ports.received(design), ports.symbols(design)
        self._equalizer, self._detector = JointEqualizer(design), MaxLogDetector(design)
        super().__init__(
            {"i": In(stream.Signature(layout(self.takes))), "o": Out(stream.Signature(layout(self.gives)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.equalizer, m.submodules.detector = self._equalizer, self._detector
        wiring.connect(m, wiring.flipped(self.i), self._equalizer.i)
        wiring.connect(m, self._equalizer.o, self._detector.i)
        wiring.connect(m, self._detector.o, wiring.flipped(self.o))
        return m
