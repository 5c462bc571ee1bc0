"""The base of every core."""

from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.describe.design import Design
from scma_hdl.pipeline.bundle import Bundle, layout


class Core(wiring.Component):
    """A stream `i` in and a stream `o` out, either of which may be stalled."""

    clocks_per_word: float
    """What the core is designed to sustain. A report counts the clocks instead."""

    def __init__(self, design: Design, takes: Bundle, gives: Bundle) -> None:
        design.require_fixed_point()
        self.design, self.takes, self.gives = design, takes, gives
        super().__init__({"i": In(stream.Signature(layout(takes))), "o": Out(stream.Signature(layout(gives)))})
