"""The modem's state machine: from a detection to a header, and through the burst's blocks and pilots."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.link.design import Design
from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import FREQUENCY, GAIN, PHASOR, POSITION, SNR, TIME
from scma_golden.tables.modem.header import HEADER_BYTES
from scma_golden.tables.modem.plan import burst_plan
from scma_hdl.pipeline.bundle import FLAG, Bundle, Complex, layout
from scma_hdl.ports import BYTE
from scma_hdl.receive.modem.header import burst_length
from scma_hdl.receive.modem.interpolator import block_place
from scma_hdl.receive.modem.search import DETECTION

FINDINGS = {
    **{"header": [BYTE] * HEADER_BYTES, "start": POSITION, "frequency": FREQUENCY, "snr_db": SNR},
    **{"is_cut_off": FLAG, "is_overrun": FLAG},
}
"""Of one burst, for its report."""


def block_tag(design: Design) -> Bundle:
    return {"frequency": FREQUENCY, "gain": GAIN, "is_payload": FLAG, "place": block_place(design)}


def answer_token(design: Design) -> Bundle:
    """How many bits of the receiver's next answer are the burst's, or that the burst has ended."""
    return {"bits": Format.index(burst_plan(design.link).answer_bits + 1), "is_end": FLAG}


def _results(formats: Bundle) -> Any:
    return stream.Signature(layout(formats), always_ready=True)


class Sequencer(wiring.Component):
    """It asks for one block after another, and waits for what the other modules make of each.

    `is_training` marks the request for the first of the two training blocks, and `is_header` holds while the header
    is on its way. A payload block is asked for only while `has_room`. `false_alarm` and `bad_header` are high for a
    clock each time, as is `lost` for a burst whose samples were overwritten. Its model is `sequencer.Acquisition`.
    """

    def __init__(self, design: Design) -> None:
        self._plan = plan = burst_plan(design.link)
        phasor = Complex.of(PHASOR)
        super().__init__(
            {
                "detection": In(stream.Signature(layout(DETECTION))),
                "request": Out(
                    stream.Signature(layout({"anchor": POSITION, "offset": POSITION, "tag": block_tag(design)}))
                ),
                "estimate": In(_results({"slope": phasor, "turn": phasor})),
                "quality": In(_results({"is_present": FLAG, "snr_db": SNR})),
                "phasor": Out(_results(phasor)),
                "offsets": In(_results({"per_period": FREQUENCY, "per_block": FREQUENCY, "advance": TIME})),
                "header": In(_results({"header": FINDINGS["header"], "is_good": FLAG, "length": burst_length(plan)})),
                "reached": Out(_results(POSITION)),
                "token": Out(stream.Signature(layout(answer_token(design)))),
                "findings": Out(stream.Signature(layout(FINDINGS))),
                **{name: In(1) for name in ("has_room", "overrun")},
                **{name: Out(1) for name in ("is_training", "is_header", "false_alarm", "bad_header", "lost")},
            }
        )
        self._bits_left = Signal(signed(burst_length(plan).width + 4))
        self._block = Signal(range(max(plan.layout.header_blocks, plan.layout.blocks_per_pilot) + 1))
        self._is_first_group = Signal()

    def elaborate(self, platform: Any) -> Module:
        m, asked, findings = Module(), self.request.payload, self.findings.payload
        m.d.sync += [flag.eq(0) for flag in (self.phasor.valid, self.reached.valid)]
        m.d.sync += [flag.eq(0) for flag in (self.false_alarm, self.bad_header, self.lost)]
        m.d.comb += findings.frequency.eq(asked.tag.frequency)
        m.d.sync += findings.start.eq(asked.anchor - self._plan.start_to_anchor)
        with m.If(self.overrun):
            m.d.sync += findings.is_overrun.eq(1)
        with m.FSM():
            self._acquire(m)
            self._read_header(m)
            self._read_payload(m)
        return m

    def _ask(self, m: Module, then: str) -> Any:
        """Ask for the block at the offset. The context is the clock on which the request is taken."""
        m.d.comb += self.request.valid.eq(1)
        with m.If(self.request.ready):
            m.d.sync += self.request.payload.offset.eq(self.request.payload.offset + self._plan.layout.span)
            m.next = then
        return m.If(self.request.ready)

    def _find_angle(self, m: Module, phasor: Any, then: str) -> None:
        m.d.sync += [self.phasor.payload.eq(phasor), self.phasor.valid.eq(1)]
        m.next = then

    def _give_up(self, m: Module, cause: Signal) -> None:
        is_overrun = self.findings.payload.is_overrun
        m.d.sync += [cause.eq(~is_overrun), self.lost.eq(is_overrun)]
        m.next = "idle"

    def _acquire(self, m: Module) -> None:
        """Two looks at the training blocks: the first sets the timing, and both refine the frequency."""
        asked, findings, found = self.request.payload, self.findings.payload, self.detection.payload
        frequency, offsets = asked.tag.frequency, self.offsets.payload
        is_second_look, is_present = Signal(), Signal()
        slope = Signal.like(self.estimate.payload.slope, reset_less=True)
        with m.State("idle"):
            m.d.comb += self.detection.ready.eq(1)
            m.d.sync += [asked.anchor.eq(found.anchor), asked.tag.gain.eq(found.gain), asked.tag.is_payload.eq(0)]
            m.d.sync += [is_second_look.eq(0), findings.is_cut_off.eq(0), findings.is_overrun.eq(0)]
            with m.If(self.detection.valid):
                self._find_angle(m, found.product, then="rough frequency")
        with m.State("rough frequency"), m.If(self.offsets.valid):
            m.d.sync += [frequency.eq(offsets.per_period), asked.offset.eq(-self._plan.layout.span)]
            m.next = "first training"
        with m.State("first training"):
            m.d.comb += self.is_training.eq(1)
            self._ask(m, then="last training")
        with m.State("last training"):
            self._ask(m, then="estimate")
        with m.State("estimate"), m.If(self.estimate.valid):
            m.d.sync += [slope.eq(self.estimate.payload.slope), self.phasor.payload.eq(self.estimate.payload.turn)]
            m.next = "quality"
        with m.State("quality"), m.If(self.quality.valid):
            m.d.sync += [
                is_present.eq(self.quality.payload.is_present),
                findings.snr_db.eq(self.quality.payload.snr_db),
            ]
            self._find_angle(m, self.phasor.payload, then="fine frequency")
        with m.State("fine frequency"), m.If(self.offsets.valid):
            m.d.sync += [frequency.eq(frequency + offsets.per_block), self._block.eq(1)]
            with m.If(~is_second_look):
                self._find_angle(m, slope, then="timing")
            with m.Elif(is_present & ~findings.is_overrun):
                m.next = "header"
            with m.Else():
                self._give_up(m, self.false_alarm)
        with m.State("timing"), m.If(self.offsets.valid):
            m.d.sync += [asked.anchor.eq(asked.anchor - offsets.advance), asked.offset.eq(-self._plan.layout.span)]
            m.d.sync += is_second_look.eq(1)
            m.next = "first training"

    def _read_header(self, m: Module) -> None:
        header = self.header.payload
        with m.State("header"):
            m.d.comb += self.is_header.eq(1)
            with self._ask(m, then="header"):
                m.d.sync += self._block.eq(self._block + 1)
                with m.If(self._block == self._plan.layout.header_blocks):
                    m.next = "check"
        with m.State("check"):
            m.d.comb += self.is_header.eq(1)
            m.d.sync += [self.findings.payload.header.eq(header.header), self._bits_left.eq(header.length << 3)]
            m.d.sync += self._is_first_group.eq(1)
            with m.If(self.header.valid & header.is_good):
                m.next = "group"
            with m.Elif(self.header.valid):
                self._give_up(m, self.bad_header)

    def _read_payload(self, m: Module) -> None:
        """For each group: count its blocks, measure the pilot after them, and go back to send them on."""
        plan, asked, findings, token = self._plan, self.request.payload, self.findings.payload, self.token.payload
        most, per_answer, block = plan.layout.blocks_per_pilot, plan.link.blocks_per_answer, self._block
        blocks, within_answer = Signal(range(most + 1)), Signal(range(max(per_answer, 2)))
        group_offset = Signal.like(asked.offset, reset_less=True)
        is_finished, is_short = Signal(), Signal()
        m.d.comb += self.reached.payload.eq(reach := Signal(POSITION.width, reset_less=True))
        with m.State("group"):
            m.d.sync += [blocks.eq(0), block.eq(0), group_offset.eq(asked.offset), asked.tag.is_payload.eq(0)]
            m.next = "judge"
        with m.State("judge"):
            # Even an empty burst has one answer, and the receiver must be given whole ones.
            has_ended = (self._bits_left <= 0) | findings.is_cut_off | findings.is_overrun
            has_begun = ~self._is_first_group | (blocks != 0)
            m.d.sync += is_finished.eq((blocks == most) | (within_answer == 0) & has_ended & has_begun)
            m.d.sync += is_short.eq(self._bits_left < plan.answer_bits)
            m.next = "count"
        with m.State("count"):
            m.d.comb += token.bits.eq(Mux(is_short, self._bits_left, plan.answer_bits))
            m.d.comb += self.token.valid.eq(~is_finished & (within_answer == 0))
            with m.If(is_finished & (blocks == 0)):
                m.next = "report"
            with m.Elif(is_finished):
                m.next = "pilot"
            with m.Elif(self.token.ready):
                m.d.sync += [blocks.eq(blocks + 1), asked.offset.eq(asked.offset + plan.layout.span)]
                m.d.sync += within_answer.eq(Mux(within_answer == per_answer - 1, 0, within_answer + 1))
                with m.If(self.token.valid):
                    m.d.sync += self._bits_left.eq(self._bits_left - plan.answer_bits)
                m.next = "judge"
        with m.State("pilot"):
            m.d.sync += reach.eq(asked.anchor + asked.offset)
            self._ask(m, then="pilot's quality")
        with m.State("pilot's quality"), m.If(self.quality.valid):
            is_there = self.quality.payload.is_present & ~findings.is_cut_off
            m.d.sync += [findings.is_cut_off.eq(~is_there), self.reached.valid.eq(is_there)]
            m.d.sync += [asked.offset.eq(group_offset), asked.tag.is_payload.eq(1)]
            m.d.sync += asked.tag.place.eq(Mux(self._is_first_group, most * most, 0) + (blocks - 1) * most)
            m.next = "room"
        with m.State("room"):
            with m.If(block == blocks):
                m.d.sync += [asked.offset.eq(asked.offset + plan.layout.span), self._is_first_group.eq(0)]
                m.next = "group"
            with m.Elif(self.has_room):
                m.next = "payload"
        with m.State("payload"), self._ask(m, then="room"):
            m.d.sync += [block.eq(block + 1), asked.tag.place.eq(asked.tag.place + 1)]
        # The last block may still turn out to be overrun.
        with m.State("report"), m.If(self.request.ready):
            m.d.comb += self.findings.valid.eq(1)
            with m.If(self.findings.ready):
                m.d.sync += self.lost.eq(findings.is_overrun)
                m.next = "end"
        with m.State("end"):
            m.d.comb += [token.is_end.eq(1), self.token.valid.eq(1)]
            with m.If(self.token.ready):
                m.next = "idle"
