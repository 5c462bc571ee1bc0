"""The base of every module that is one pipeline."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from amaranth import Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_hdl.pipeline.bundle import FLAG, Bundle, latest, layout, leaves, pack, unpack
from scma_hdl.pipeline.fold import Fold
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire

_fold: ContextVar[Fold | None] = ContextVar("fold", default=None)


@contextmanager
def paced_by(pipe: Pipeline) -> Iterator[None]:
    """The datapaths that are made meanwhile are for this pipeline. If it is folded, they share its units."""
    before = _fold.set(pipe.fold)
    try:
        yield
    finally:
        _fold.reset(before)


class FixedLatency(wiring.Component):
    """A stream `i` in and a stream `o` out, which cannot be stalled.

    `latency` is the number of clocks from an input to its answer.
    """

    latency: int
    block_clocks = 0
    """Where it holds whole blocks: the clocks beyond `latency` from a block's last input to its last answer."""

    def __init__(self, takes: Bundle, gives: Bundle) -> None:
        super().__init__(
            {
                "i": In(stream.Signature(layout(takes), always_ready=True)),
                "o": Out(stream.Signature(layout(gives), always_ready=True)),
            }
        )
        self.takes, self.gives = takes, gives

    def fed(self, name: str, valid: Wire, wires: Bundle) -> tuple[Wire, Bundle]:
        """Put this module into the pipeline of the given wires, and return its output there."""
        pipe, time = valid.pipe, latest([valid, *leaves(wires)])
        pipe.m.submodules[name] = self
        pipe.m.d.comb += [
            self.i.valid.eq(valid.at(time).value),
            Value.cast(self.i.payload).eq(pack(self.takes, wires, time)),
        ]
        time += self.latency
        pipe.block_clocks += self.block_clocks
        return Wire.of(pipe, self.o.valid, FLAG, time, control=True), self.answers(pipe, time)

    def answers(self, pipe: Pipeline, time: int) -> Bundle:
        """The output, as wires of another pipeline. A loop needs them before it can feed the module."""
        return unpack(pipe, self.gives, self.o.payload, time)


class Datapath(FixedLatency):
    """A subclass describes its arithmetic on `inputs` as it is made, and its latency follows."""

    has_far_multipliers = False

    def __init__(self, takes: Bundle, gives: Bundle) -> None:
        super().__init__(takes, gives)
        self.pipe = Pipeline(self.has_far_multipliers, _fold.get())
        self.valid = Wire.of(self.pipe, self.i.valid, FLAG, control=True)
        self.inputs = unpack(self.pipe, takes, self.i.payload, time=0)

    def give(self, valid: Wire, wires: Bundle) -> None:
        self.latency, self.block_clocks = latest([valid, *leaves(wires)]), self.pipe.block_clocks
        self.pipe.m.d.comb += [
            self.o.valid.eq(valid.at(self.latency).value),
            Value.cast(self.o.payload).eq(pack(self.gives, wires, self.latency)),
        ]

    def elaborate(self, platform: Any) -> Module:
        return self.pipe.finish()
