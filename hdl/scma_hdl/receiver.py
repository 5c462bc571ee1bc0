"""The receiver core."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from scma_golden.describe.design import Design
from scma_hdl.detect.core import DetectorCore
from scma_hdl.equalize.core import EqualizerCore
from scma_hdl.stream.core import Core


class ReceiverCore(Core):
    """Stream `i` takes a block's N samples with the channel and the noise; stream `o` gives its clusters' symbols.

    Blocks are told apart by counting from reset. Bit-exact with `scma_golden.receiver.decide_fixed`.
    """

    def __init__(self, design: Design) -> None:
        self._equalizer, self._detector = EqualizerCore(design), DetectorCore(design)
        super().__init__(design, self._equalizer.takes, self._detector.gives)
        self.clocks_per_word = max(self._equalizer.clocks_per_word, self._detector.clocks_per_word)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.equalizer, m.submodules.detector = self._equalizer, self._detector
        wiring.connect(m, wiring.flipped(self.i), self._equalizer.i)
        wiring.connect(m, self._equalizer.o, self._detector.i)
        wiring.connect(m, self._detector.o, wiring.flipped(self.o))
        return m
