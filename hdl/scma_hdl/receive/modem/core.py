"""The modem core: a radio's samples in, each burst's bytes out."""

from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring

from scma_golden.link.design import Design
from scma_golden.tables.modem.formats import ADC, FREQUENCY
from scma_golden.tables.modem.plan import burst_plan
from scma_golden.tables.modem.report import COUNT, FLAGS, REPORT_BYTES, REPORT_FIELDS
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Complex
from scma_hdl.receive.modem.deframer import Deframer
from scma_hdl.receive.modem.synchronizer import Synchronizer
from scma_hdl.receive.receiver import ReceiverCore
from scma_hdl.stream.core import MarkedCore
from scma_hdl.stream.module import connect_registered, transfers


@dataclass(frozen=True)
class Progress:
    """What a tester may see of a modem's work."""

    is_searching: Value
    next_block: Value
    """While it is not searching, the number of the middle sample of the block that it reads next."""
    is_emptied: Value
    """Whether all the blocks that it has read have come out as bytes."""
    answers: Value
    """High when the receiver gives a row of an answer,"""
    rounds: Value
    """and on a coded link how many rounds that took."""


class ModemCore(MarkedCore):
    """Stream `i` takes the ADC's samples, and is always ready. Stream `o` gives each burst's bytes and then its report.

    `last` marks the report's last byte. If `o` is stalled for too long, bursts are lost, and counted as overruns.
    Until then it is bit-exact with `scma_golden.receive.modem.core.Modem`.
    """

    def __init__(self, design: Design) -> None:
        plan = burst_plan(design.link)
        super().__init__(design, {"sample": Complex.of(ADC)}, ports.packet_byte())
        self._synchronizer, self._deframer = Synchronizer(design), Deframer(design)
        self._receiver = ReceiverCore(design)
        self.clocks_per_word = self._receiver.clocks_per_word
        self.packet = (plan.usual_samples, plan.usual_bytes + REPORT_BYTES)
        self._reported_cut, self._overrun = Signal(), Signal()

    def events(self) -> dict[str, tuple[str, Value]]:
        front, ended, crc_ok = self._synchronizer, self._deframer.ended, self._deframer.crc_ok
        return {
            "good_bursts": ("Bursts whose CRC was OK.", ended & crc_ok),
            "damaged_bursts": ("Bursts whose CRC failed.", ended & ~crc_ok),
            "cut_off_bursts": ("Bursts in which a pilot was missing.", self._reported_cut),
            "false_alarms": ("Detections with no training blocks behind them.", front.false_alarm),
            "bad_headers": ("Headers that were damaged, of another link, or of symbols.", front.bad_header),
            "overruns": (
                "Detections and bursts that were lost or harmed because the modem fell behind.",
                self._overrun,
            ),
        }

    def progress(self) -> Progress:
        front, answer = self._synchronizer, self._receiver.o
        asked, rounds = front.sequencer.request.payload, answer.payload.rounds if self.design.link.code else Const(0)
        return Progress(front.is_idle, asked.anchor + asked.offset, self._deframer.is_idle, transfers(answer), rounds)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.synchronizer = front = self._synchronizer
        m.submodules.receiver = receiver = self._receiver
        m.submodules.deframer = deframer = self._deframer
        m.d.comb += self.i.ready.eq(1)
        m.d.sync += [front.i.valid.eq(self.i.valid), front.i.payload.eq(self.i.payload)]
        connect_registered(m, front.o, receiver.i)
        wiring.connect(m, front.token, deframer.token)
        wiring.connect(m, deframer.o, wiring.flipped(self.o))
        m.d.comb += [deframer.row.valid.eq(receiver.o.valid), receiver.o.ready.eq(deframer.row.ready)]
        m.d.comb += deframer.row.payload.eq(self._row(receiver.o.payload))
        m.d.comb += [deframer.report.valid.eq(front.findings.valid), front.findings.ready.eq(deframer.report.ready)]
        m.d.comb += deframer.report.payload.eq(self._report(m, front.findings.payload))
        m.d.sync += self._reported_cut.eq(
            front.findings.valid & front.findings.ready & front.findings.payload.is_cut_off
        )
        m.d.comb += self.is_idle.eq(front.is_idle & deframer.is_idle)
        return m

    def _row(self, answer: Any) -> Value:
        """The first column has the most significant bits."""
        link = self.design.link
        columns = answer.bits if link.code else answer.symbols if self.design.gives_llrs else answer
        return Cat(columns[at][:bits] for at, bits in reversed(list(enumerate(link.coding.column_bits))))

    def _report(self, m: Module, findings: Any) -> Value:
        front = self._synchronizer
        counts = {name: Signal(COUNT.width) for name in ("false_alarms", "bad_headers", "overruns")}
        # Each cause is rare, so where the two meet, one of them can be counted a clock later.
        both = Signal()
        m.d.sync += [both.eq(front.lost & front.dropped), self._overrun.eq(front.lost | front.dropped | both)]
        for count, event in zip(counts.values(), (front.false_alarm, front.bad_header, self._overrun), strict=True):
            m.d.sync += count.eq(count + event)
        flags = {"crc_ok": Const(0, 1), "is_cut_off": findings.is_cut_off, "is_overrun": findings.is_overrun}
        values = counts | {
            "start": findings.start,
            "frequency": findings.frequency.shift_left(REPORT_FIELDS["frequency"].fraction - FREQUENCY.fraction),
            "snr_db": findings.snr_db,
            "flags": Cat(flags[name] for name in FLAGS) | Const(0, REPORT_FIELDS["flags"].width),
        }
        return Cat(*(values[name] for name in reversed(REPORT_FIELDS)), findings.header)
