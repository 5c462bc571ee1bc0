"""All of the modem that comes before its receiver."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.link.design import Design
from scma_golden.tables.modem.formats import ADC
from scma_golden.tables.modem.plan import burst_plan
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Bundle, Complex, layout, unpack
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.modem.angle import Offsets
from scma_hdl.receive.modem.centring import Centring
from scma_hdl.receive.modem.detections import DetectionQueue
from scma_hdl.receive.modem.estimator import Estimator
from scma_hdl.receive.modem.header import HeaderDecoder
from scma_hdl.receive.modem.interpolator import Interpolator
from scma_hdl.receive.modem.mixer import Mixer
from scma_hdl.receive.modem.quality import Quality
from scma_hdl.receive.modem.ring import SampleRing
from scma_hdl.receive.modem.search import Search
from scma_hdl.receive.modem.sequencer import FINDINGS, Sequencer, answer_token, block_tag
from scma_hdl.stream.fifo import buffer_into, credits
from scma_hdl.waveform.dft import Dft
from scma_hdl.waveform.shift_add_dft import frugal_dft
from scma_hdl.waveform.small_dft import SmallDft

FRUGAL_CLOCKS_PER_SAMPLE = 6
FRUGAL_QUEUE_BLOCKS = 4


def _is_frugal(design: Design) -> bool:
    """Whether it saves multipliers and RAMs, for a small part."""
    return (design.hardware.clocks_per_sample or 0) >= FRUGAL_CLOCKS_PER_SAMPLE


def ring_depth(design: Design) -> int:
    """With many clocks for a sample, few samples come while a burst is acquired, and half the memory is enough."""
    return burst_plan(design.link).ring_depth >> _is_frugal(design)


class Synchronizer(wiring.Component):
    """Stream `i` takes the ADC's samples, and never waits. Stream `o` gives the payload's blocks, for a receiver core.

    Before each answer's blocks comes a `token`. After a burst's last come its `findings`, and a token with `is_end`.
    The flags are high for a clock each time: see `Sequencer` and `DetectionQueue`.
    """

    def __init__(self, design: Design) -> None:
        self._design, self._plan = design, burst_plan(design.link)
        self.takes, self.gives = Complex.of(ADC), ports.received(design)
        self.sequencer = Sequencer(design)
        super().__init__(
            {
                "i": In(stream.Signature(layout(self.takes), always_ready=True)),
                "o": Out(stream.Signature(layout(self.gives))),
                "token": Out(stream.Signature(layout(answer_token(design)))),
                "findings": Out(stream.Signature(layout(FINDINGS))),
                **{name: Out(1) for name in ("false_alarm", "bad_header", "lost", "dropped", "is_idle")},
            }
        )

    def elaborate(self, platform: Any) -> Module:
        pipe, plan, formats = Pipeline(), self._plan, self._design.word_lengths
        m = pipe.m
        m.submodules.centring = centring = Centring()
        m.submodules.search = search = Search(plan)
        m.submodules.detections = detections = DetectionQueue()
        m.submodules.ring = ring = SampleRing(plan, block_tag(self._design), ring_depth(self._design))
        m.submodules.sequencer = sequencer = self.sequencer
        m.submodules.offsets = offsets = Offsets(plan)
        wiring.connect(m, wiring.flipped(self.i), centring.i)
        wiring.connect(m, centring.o, search.i)
        wiring.connect(m, centring.o, ring.i)
        wiring.connect(m, search.o, detections.i)
        wiring.connect(m, detections.o, sequencer.detection)
        wiring.connect(m, sequencer.reached, detections.reached)
        wiring.connect(m, sequencer.request, ring.request)
        wiring.connect(m, sequencer.phasor, offsets.i)
        wiring.connect(m, offsets.o, sequencer.offsets)
        wiring.connect(m, sequencer.token, wiring.flipped(self.token))
        wiring.connect(m, sequencer.findings, wiring.flipped(self.findings))
        m.d.comb += [getattr(self, name).eq(getattr(sequencer, name)) for name in ("false_alarm", "bad_header", "lost")]
        m.d.comb += [self.dropped.eq(detections.dropped), sequencer.overrun.eq(ring.overrun)]
        m.d.comb += self.is_idle.eq(sequencer.detection.ready & ~detections.o.valid)

        is_read, read = Wire.of(pipe, ring.o.valid, FLAG, control=True), unpack(pipe, ring.gives, ring.o.payload, 0)
        valid, sample = Mixer(plan, formats.sample).fed("mixer", is_read, read | read["tag"])
        rows = self._measure(pipe, sequencer, valid & ~read["tag"]["is_payload"], sample)
        self._send_on(pipe, sequencer, valid & read["tag"]["is_payload"], sample, read["tag"]["place"], rows)
        return pipe.finish()

    def _measure(self, pipe: Pipeline, sequencer: Sequencer, valid: Wire, sample: Complex) -> Estimator:
        """The known blocks and the header go through the DFT. The sequencer waits for each, so their flags stand."""
        m, plan, formats = pipe.m, self._plan, self._design.word_lengths
        small_dft = frugal_dft if _is_frugal(self._design) else SmallDft
        valid, value = Dft(plan.link.block_length, formats, small_dft).fed("dft", valid, sample)
        is_first, is_header = Signal(), pipe.register(sequencer.is_header, control=True)
        ends_block = valid & valid.count(plan.link.block_length).equals(plan.link.block_length - 1)
        with m.If(sequencer.is_training):
            m.d.sync += is_first.eq(1)
        with m.Elif(ends_block.value):
            m.d.sync += is_first.eq(0)

        m.submodules.estimator = estimator = Estimator(plan, formats)
        m.submodules.header = header = HeaderDecoder(plan, formats)
        m.submodules.quality = quality = Quality(plan)
        row, is_last = estimator.o.payload, estimator.o.valid & estimator.o.payload.last
        for taken in (estimator.i.payload.value, header.i.payload.value):
            m.d.comb += [taken.real.eq(value.real.value), taken.imag.eq(value.imag.value)]
        m.d.comb += [estimator.i.valid.eq(valid.value & ~is_header), estimator.i.payload.is_first.eq(is_first)]
        m.d.comb += [
            header.i.valid.eq(valid.value & is_header | estimator.o.valid),
            header.i.payload.is_channel.eq(estimator.o.valid),
            header.i.payload.channel.eq(row.channel),
            quality.i.valid.eq(is_last),
            quality.i.payload.power.eq(row.power),
            quality.i.payload.residual.eq(row.residual),
            sequencer.estimate.valid.eq(is_last),
            sequencer.estimate.payload.slope.eq(row.slope),
            sequencer.estimate.payload.turn.eq(row.turn),
        ]
        wiring.connect(m, quality.o, sequencer.quality)
        wiring.connect(m, header.o, sequencer.header)
        return estimator

    def _send_on(
        self, pipe: Pipeline, sequencer: Sequencer, valid: Wire, sample: Complex, place: Wire, estimator: Estimator
    ) -> None:
        """The payload's blocks wait in a queue, so that the receiver has work while the next pilot is measured."""
        m, length, blocks = pipe.m, self._plan.link.block_length, self._plan.layout.blocks_per_pilot + 1
        if _is_frugal(self._design):  # its receiver is busy for longer with each block
            blocks = min(blocks, FRUGAL_QUEUE_BLOCKS)
        is_row = Wire.of(pipe, estimator.o.valid, FLAG, valid.time, control=True)
        inputs: Bundle = estimator.answers(pipe, valid.time) | {"is_estimate": is_row, "sample": sample, "place": place}
        interpolator = Interpolator(self._design)
        interpolator.fed("interpolator", (valid | is_row).reg(), inputs)
        buffer_into(pipe, interpolator.o.valid, Value.cast(interpolator.o.payload), self.o, blocks * length)

        given = pipe.register(self.o.valid & self.o.ready, control=True)
        freed = pipe.register(given & (pipe.count(given, length) == length - 1), control=True)
        taken = sequencer.request.valid & sequencer.request.ready & sequencer.request.payload.tag.is_payload
        m.d.comb += sequencer.has_room.eq(credits(m, blocks, taken, freed))
