"""The loop of the detector and the layered decoder."""

from typing import Any

import numpy as np
from amaranth import Module

from scma_golden.arrays import Ints
from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_hdl import ports
from scma_hdl.pipeline.bundle import unpack
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.attachment import rtl_of
from scma_hdl.receive.detect.soft import SoftDetector
from scma_hdl.receive.loop.answers import Answers
from scma_hdl.receive.loop.banks import Banks, merged
from scma_hdl.receive.loop.decoding import Decoding
from scma_hdl.receive.loop.detection import Detection
from scma_hdl.receive.loop.layout import BankLayout, require_quasi_cyclic
from scma_hdl.receive.loop.parity import ParityPass
from scma_hdl.receive.loop.rounds import Rounds, Verdict
from scma_hdl.receive.loop.slots import slots_for
from scma_hdl.receive.loop.solved import SolvedFrames
from scma_hdl.receive.loop.turns import Turns, address_in
from scma_hdl.stream.core import Core, Setting


class CodedCore(Core):
    """Stream `i` takes a burst's clusters. Stream `o` gives each bit of information, of all its frames together.

    A burst gets a slot in every RAM, and goes from engine to engine: in each round to the detector, the decoder, and
    a pass that looks for a failing check or tries the CRCs. The engines work on different bursts at once.
    A burst's time depends on its noise, but answers keep their order. `slots` follows from the design unless given.
    Bit-exact with `scma_golden.receive.loop.loop.decode_bursts`.
    """

    def __init__(self, design: Design, slots: int | None = None) -> None:
        super().__init__(design, ports.equalized(design), ports.information(design))
        _require_rtl(design)
        code, framing, layout = design.link.ldpc, design.link.framing, BankLayout(design.link.ldpc)
        self.slots = slots = slots or slots_for(design, layout)
        self.packet = framing.blocks * framing.clusters, len(code.information)
        self._pipe = pipe = Pipeline()
        self._banks, self._rounds = Banks(pipe, design, layout, slots), Rounds(pipe, slots, design.loop.rounds)

        loading = Turns(pipe, slots, self.packet[0], all_wait=True)
        self._answers = answers = Answers(pipe, design, slots, loading.last.reg(), loading.slot)
        detection = Detection(pipe, design, slots, self._banks, self._rounds, self._load(loading))
        decoding = Decoding(pipe, design, slots, self._banks, self._rounds)
        detection.turns.add(loading.last.reg(), loading.slot)
        decoding.turns.add(detection.done, detection.turns.slot)
        ending = self._end_by_crc if code.crc_bits else self._end_by_parity
        verdict, is_finished, finished_slot = ending(decoding)
        detection.turns.add(verdict.goes_on, verdict.slot)
        loading.add(is_finished, finished_slot)

        answers.write_verdict(verdict)
        answers.release(is_finished, finished_slot)
        answers.unload(self.o)
        self._banks.connect()

        # The most that a burst takes by itself. Others in flight, and an early end, only lower the mean.
        clocks_per_round = sum(engine.turns.step.high + engine.done.time for engine in (detection, decoding))
        clocks_per_round += code.length + verdict.goes_on.time
        self.clocks_per_word = (design.loop.rounds * clocks_per_round + sum(self.packet)) / self.packet[0]

    def make_tunable(self) -> dict[str, Setting]:
        return {"rounds": self._rounds.limit}

    def elaborate(self, platform: Any) -> Module:
        return self._pipe.finish()

    def _load(self, turns: Turns) -> Ram:
        pipe, formats, length = self._pipe, ports.equalized(self.design), self.packet[0]
        # The count of free entries is a clock behind the end of a turn.
        pipe.m.d.comb += turns.may_start.eq(self._answers.has_room & ~turns.last.reg().value)
        pipe.m.d.comb += [turns.advances.eq(self.i.valid), self.i.ready.eq(turns.is_busy)]
        clusters = Ram(pipe, formats, self.slots * length)
        address = address_in(turns.slot, turns.step, length)
        clusters.write(turns.running, address, unpack(pipe, formats, self.i.payload, time=0))
        return clusters

    def _signs(self, turns: Turns, bits: Ints) -> list[Wire]:
        """The decisions of every frame, for one of these bits on each step."""
        access = self._banks.of_bit(turns.running, turns.slot, *self._banks.locate(bits, turns.step))
        return merged(self._banks.read(access, Wire.sign))

    def _end_by_parity(self, decoding: Decoding) -> tuple[Verdict, Wire, Wire]:
        """Each round's verdict, and when which slot is finished. Information is read only after the last round."""
        information = self.design.link.ldpc.information
        parity, reading = (
            ParityPass(self._pipe, self.slots, self._banks),
            Turns(self._pipe, self.slots, len(information)),
        )
        parity.turns.add(decoding.done, decoding.turns.slot)
        verdict = self._rounds.judge(parity.done, parity.turns.slot, parity.parity_ok)
        reading.add(verdict.is_done, verdict.slot)
        bits = self._signs(reading, information)
        time = self._answers.write_bits([reading.running] * len(bits), reading.slot, reading.step, bits)
        return verdict, reading.last.at(time), reading.slot

    def _end_by_crc(self, decoding: Decoding) -> tuple[Verdict, Wire, Wire]:
        """As `_end_by_parity`, but every round reads the information, and keeps that of the frames not yet solved."""
        code = self.design.link.ldpc
        protected = np.arange(len(code.information) + code.crc_bits)
        reading = Turns(self._pipe, self.slots, len(protected))
        reading.add(decoding.done, decoding.turns.slot)
        bits = self._signs(reading, protected)
        solved = SolvedFrames(code, reading, bits, self._rounds.is_first(reading.slot))
        is_information = (reading.running & (reading.step < reading.step.constant(len(code.information)))).reg()
        enables = [(is_information & ~was_solved).reg() for was_solved in solved.was_solved]
        self._answers.write_bits(enables, reading.slot, reading.step, bits)
        verdict = self._rounds.judge(reading.last.at(solved.crc_ok.time), reading.slot, solved.crc_ok)
        return verdict, verdict.is_done, verdict.slot


def _require_rtl(design: Design) -> None:
    code, bits = design.link.ldpc, design.link.codebook.bits_per_symbol
    if len(np.unique(code.sent)) < len(code.sent):
        raise InputError("the coded core takes no code that repeats bits: raise its rate, or use the models")
    require_quasi_cyclic(code)
    if rtl_of(design.receiver.detector) is not SoftDetector:
        raise InputError(f"the coded core cannot run the detector {design.receiver.detector.name}: use maxlog or spa")
    if not design.link.codebook.is_even:
        raise InputError("the coded core needs users of one size: use the fixed model, or another codebook")
    if len(code.sent) % bits:
        raise InputError(f"the coded core needs whole symbols of {bits} bits in a frame of {len(code.sent)}")
