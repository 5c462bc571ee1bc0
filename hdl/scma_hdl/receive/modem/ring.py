"""The memory of the latest samples, from which blocks are read."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import CENTRED, POSITION, TIME
from scma_golden.tables.modem.plan import BurstPlan
from scma_hdl.pipeline.bundle import FLAG, Bundle, Complex, layout, pack, unpack
from scma_hdl.pipeline.history import state
from scma_hdl.pipeline.operators import look_up
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire
from scma_hdl.stream.run import run_after

SPARE_CLOCKS = 16
"""From the check that a block is still there to its first read, and more."""


class SampleRing(wiring.Component):
    """Stream `i` never waits, and overwrites the oldest samples. Each `request` reads one block into `o`.

    The block's middle is `offset` samples after `anchor`. It is read once all of it has come, as a run, in the order
    of `BurstPlan.sample_times`. `overrun` is high for a clock if it is so old that some of it may be gone.
    Each sample comes with its time and the request's `tag`.
    """

    def __init__(self, plan: BurstPlan, tag: Bundle, depth: int | None = None) -> None:
        self._plan, self._depth, self.takes = plan, depth or plan.ring_depth, Complex.of(CENTRED)
        self.asks = {"anchor": POSITION, "offset": POSITION, "tag": tag}
        self.gives = {"sample": self.takes, "time": TIME, "tag": tag}
        super().__init__(
            {
                "i": In(stream.Signature(layout(self.takes), always_ready=True)),
                "request": In(stream.Signature(layout(self.asks))),
                "o": Out(stream.Signature(layout(self.gives), always_ready=True)),
                "overrun": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        pipe, depth, times = Pipeline(), self._depth, self._plan.sample_times
        m, addresses = pipe.m, Format.index(depth)
        ram, written = Ram(pipe, self.takes, depth), Signal(POSITION.width)
        with m.If(self.i.valid):
            m.d.sync += written.eq(written + 1)
        arrives = Wire.of(pipe, self.i.valid, FLAG, control=True)
        address = state(written[: addresses.width], addresses, beside=arrives)
        ram.write(arrives.reg(), address, unpack(pipe, self.takes, self.i.payload, time=0))

        asked = Signal(layout(self.asks), reset_less=True)
        middle = pipe.register((asked.anchor + asked.offset)[: POSITION.width])
        age = pipe.register((written - middle)[: POSITION.width].as_signed())
        has_come = pipe.register(age > int(times.max()))
        is_too_old = pipe.register(age > depth + int(times.min()) - len(times) - SPARE_CLOCKS)
        # No block is asked for so far ahead. This one has waited for hours, on a stalled output.
        has_wrapped = pipe.register(age < -depth)
        start = Wire.of(pipe, Signal(), FLAG, time=-1, control=True)
        running, step, last = run_after(start, len(times))
        accepted = self.request.valid & self.request.ready
        is_judged = pipe.delay(accepted, 3, control=True)
        with m.FSM():
            with m.State("idle"):
                m.d.comb += self.request.ready.eq(1)
                m.d.sync += asked.eq(self.request.payload)
                with m.If(accepted):
                    m.next = "judging"
            with m.State("judging"), m.If(is_judged):
                m.next = "waiting"
            with m.State("waiting"), m.If(has_come | has_wrapped):
                m.d.comb += [start.value.eq(1), self.overrun.eq(is_too_old | has_wrapped)]
                m.next = "reading"
            with m.State("reading"), m.If(last.value):
                m.next = "idle"

        (within,) = look_up(step, Fixed(times, 0))

        def wrapped_sum(base: Value, format: Format) -> Wire:
            """`asked` may change once the run has ended, so it is taken at the run's own time."""
            total = state(base[: format.width], format, beside=step) + within
            return Wire.of(pipe, total.value[: format.width], format, total.time).reg()

        sample = ram.read(wrapped_sum(middle, addresses))
        tag = unpack(pipe, self.gives["tag"], asked.tag, step.time)
        given, time = {"sample": sample, "time": wrapped_sum(asked.offset, TIME), "tag": tag}, sample.real.time
        m.d.comb += [self.o.valid.eq(running.at(time).value), self.o.payload.eq(pack(self.gives, given, time))]
        return pipe.finish()
