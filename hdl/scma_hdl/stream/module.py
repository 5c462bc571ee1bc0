"""Modules between streams that may be stalled, and how they are joined."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_hdl.pipeline.bundle import Bundle, layout


class StreamModule(wiring.Component):
    """`inputs` and `outputs` have the formats of each stream, by its name."""

    def __init__(self, inputs: dict[str, Bundle], outputs: dict[str, Bundle]) -> None:
        self.inputs, self.outputs = inputs, outputs
        ports = {name: In(stream.Signature(layout(formats))) for name, formats in inputs.items()}
        super().__init__(ports | {name: Out(stream.Signature(layout(formats))) for name, formats in outputs.items()})


def transfers(port: Any) -> Value:
    return port.valid & port.ready


def connect_registered(m: Module, source: Any, sink: Any) -> None:
    """Join two streams by a skid buffer. It passes a word a clock, and leaves no path from one side to the other."""
    word, spare = (Signal(len(Value.cast(sink.payload)), reset_less=True) for _ in range(2))
    has_word, has_spare = Signal(), Signal()
    m.d.comb += [source.ready.eq(~has_spare), sink.valid.eq(has_word), Value.cast(sink.payload).eq(word)]
    with m.If(~has_spare):
        m.d.sync += spare.eq(source.payload)
    with m.If(sink.ready | ~has_word):
        m.d.sync += word.eq(Mux(has_spare, spare, source.payload))
        m.d.sync += [has_word.eq(has_spare | source.valid), has_spare.eq(0)]
    with m.Elif(source.valid):
        m.d.sync += has_spare.eq(1)
