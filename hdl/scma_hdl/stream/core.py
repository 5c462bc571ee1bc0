"""The base of every core."""

from itertools import takewhile
from typing import Any

from amaranth import Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.link.design import Design
from scma_hdl.pipeline.bundle import Bundle, layout
from scma_hdl.ports import plain


class Setting:
    """A count that can be lowered from the design's, while no work is in flight."""

    def __init__(self, least: int, most: int) -> None:
        self.least, self.most, self.signal = least, most, Signal(range(most + 1), init=most)


class Core(wiring.Component):
    """A stream `i` in and a stream `o` out, either of which may be stalled."""

    clocks_per_word: float
    """What the core is designed to sustain. A report counts the clocks instead."""
    packet = (1, 1)
    """How many inputs belong together, as a block or a burst does, and how many outputs they give."""

    def __init__(self, design: Design, input_fields: Bundle, output_fields: Bundle) -> None:
        self.check(design)
        self.design, self.input_fields, self.output_fields = design, input_fields, output_fields
        self.takes, self.gives = plain(input_fields), plain(output_fields)
        super().__init__(
            {"i": In(stream.Signature(layout(self.takes))), "o": Out(stream.Signature(layout(self.gives)))}
        )

    @staticmethod
    def check(design: Design) -> None:
        design.require_fixed_point()

    def first_transfers(self, offered: int) -> tuple[int, int] | None:
        """The clocks of its first input and its first output, counted from the reset, if inputs wait from `offered` on.

        They follow from its schedule, once it has been elaborated. None means that only a simulation can tell.
        """
        return None

    def make_tunable(self) -> dict[str, Setting]:
        """Build in the settings that it can have, of `iterations`, `updates` and `rounds`. The caller drives them."""
        return {}

    def inner_streams(self) -> dict[str, tuple[Any, Bundle]]:
        """Those between its parts, each with its fields."""
        return {}

    def events(self) -> dict[str, tuple[str, Value]]:
        """Up to six things worth counting, by name: what each means, and a flag that is high when it happens."""
        return {}


class MarkedCore(Core):
    """Its packets have any length, and a field `last` marks their ends. `packet` has the lengths of a full burst.

    A payload has its data first, then `last`, and then any flags that are 0 in plain use.
    """

    def __init__(self, design: Design, input_fields: Bundle, output_fields: Bundle) -> None:
        super().__init__(design, input_fields, output_fields)
        self.is_idle = Signal()
        """Whether it holds no work."""


def data_fields(fields: Bundle) -> Bundle:
    """Those before `last`."""
    return dict(takewhile(lambda field: field[0] != "last", fields.items()))
