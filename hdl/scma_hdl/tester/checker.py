"""Counting the errors in the modem's bytes."""

from itertools import accumulate, pairwise
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.tables.modem.plan import BurstPlan
from scma_golden.tables.modem.report import FLAGS, REPORT_BYTES
from scma_golden.tables.modem.tester import TOTAL
from scma_hdl import ports
from scma_hdl.pipeline.bundle import layout
from scma_hdl.pipeline.pipeline import Pipeline, memory, read, write


class Checker(wiring.Component):
    """Stream `load` stores the bytes that were sent. While `runs`, stream `i` takes packets, in a clock for each bit.

    A packet of another length is left out of `totals`. They stand until `runs` falls, which also empties the store.
    """

    def __init__(self, plan: BurstPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "load": In(stream.Signature(8, always_ready=True)),
                "i": In(stream.Signature(layout(ports.packet_byte()))),
                "totals": Out(layout(ports.burst_totals(plan.link))),
                "runs": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        pipe, capacity = Pipeline(), self._plan.usual_bytes
        m, length = pipe.m, Signal(range(capacity + 1))
        sent = memory(m, 8, capacity + 1)
        write(m, sent, self.load.valid, length, self.load.payload)
        has_run = pipe.register(self.runs, control=True)
        with m.If(self.load.valid):
            m.d.sync += length.eq(length + 1)
        with m.Elif(has_run & ~self.runs):
            m.d.sync += length.eq(0)

        # It stops at its top, which no whole packet reaches.
        index, given = Signal(range(capacity + REPORT_BYTES + 2)), Signal.like(self.i.payload)
        expected, in_payload = pipe.register(read(m, sent, index)), pipe.register(index < length)
        is_whole = pipe.register(index == pipe.register(length + REPORT_BYTES))
        flips, step, ends = Signal(8, reset_less=True), Signal(3), Signal()
        is_bit, is_wrong = Signal(), pipe.register(flips[-1])
        m.d.sync += [ends.eq(0), is_bit.eq(0)]
        has_ended = pipe.delay(ends, 4, control=True)
        with m.FSM():
            with m.State("take"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [given.eq(self.i.payload), flips.eq(Mux(in_payload, self.i.payload.byte ^ expected, 0))]
                with m.If(self.i.valid):
                    m.d.sync += index.eq(index + ~index.all())
                    m.next = "bits"
            with m.State("bits"):
                m.d.sync += [flips.eq(flips << 1), step.eq(step + 1), is_bit.eq(1)]
                with m.If(step == 7):
                    m.next = "take"
                    with m.If(given.last):
                        m.d.sync += [ends.eq(1), index.eq(0)]
                        m.next = "end"
            # The first byte that was sent has to be read again.
            with m.State("end"), m.If(has_ended):
                m.next = "take"

        counts = pipe.register(ends & is_whole, control=True)
        events = self._errors(pipe, is_bit, is_wrong, ends) | {"whole_bursts": counts}
        events["good_bursts"] = counts & given.byte[FLAGS.index("crc_ok")]
        self._add_up(pipe, events, pipe.delay(counts, 2, control=True), pipe.delay(ends, 3, control=True))
        return pipe.finish()

    def _errors(self, pipe: Pipeline, is_bit: Value, is_wrong: Value, ends: Value) -> dict[str, Any]:
        """A flag for each total. A symbol or a frame counts at its first wrong bit."""
        m, plan = pipe.m, self._plan
        edges = [0, *accumulate(plan.link.coding.column_bits)]
        in_row, in_answer = Signal(edges[-1], init=1), Signal(range(plan.answer_bits))
        is_in_column = Cat(in_row[first:end].any() for first, end in pairwise(edges))
        ends_symbol, ends_answer = Cat(in_row[end - 1] for end in edges[1:]).any(), in_answer == plan.answer_bits - 1
        symbol_failed, frame_failed = Signal(), Signal(len(is_in_column))
        with m.If(ends):
            m.d.sync += [in_row.eq(1), in_answer.eq(0), symbol_failed.eq(0), frame_failed.eq(0)]
        with m.Elif(is_bit):
            m.d.sync += [in_row.eq(in_row.rotate_left(1)), in_answer.eq(Mux(ends_answer, 0, in_answer + 1))]
            m.d.sync += symbol_failed.eq(~ends_symbol & (symbol_failed | is_wrong))
            m.d.sync += frame_failed.eq(Mux(ends_answer, 0, frame_failed | Mux(is_wrong, is_in_column, 0)))

        def error(condition: Value | int) -> Signal:
            return pipe.register(is_bit & is_wrong & condition, control=True)

        return {
            "column_errors": [error(is_own & ~symbol_failed) for is_own in is_in_column],
            "bit_errors": error(1),
            "frame_errors": error((is_in_column & ~frame_failed).any()),
        }

    def _add_up(self, pipe: Pipeline, events: dict[str, Any], keeps: Value, clears: Value) -> None:
        """Only a packet's end tells whether it is whole, so its own counts are kept apart until then."""
        m = pipe.m
        pairs = list(zip(self.totals.column_errors, events.pop("column_errors"), strict=True))
        for total, event in pairs + [(self.totals[name], event) for name, event in events.items()]:
            own, summed = Signal(range(8 * self._plan.usual_bytes + 1)), Signal(TOTAL.width)
            m.d.sync += own.eq(Mux(clears, 0, own + event))
            m.d.comb += total.eq(summed)
            with m.If(~self.runs):
                m.d.sync += summed.eq(0)
            with m.Elif(keeps):
                m.d.sync += summed.eq(summed + own)
