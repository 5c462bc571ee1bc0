"""The loop of the detector and the layered decoder."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth import Module, Mux, Signal

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.decoder import min_sum
from scma_hdl import ports
from scma_hdl.fec.decode.layered import CheckNode, as_belief, fails
from scma_hdl.pipeline.bundle import FLAG, Bundle, ahead, each, latest, leaves, pack, unpack, window
from scma_hdl.pipeline.operators import choose, look_up, select
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.attachment import rtl_of
from scma_hdl.receive.detect.plans import plan_messages
from scma_hdl.receive.detect.soft import SoftDetector
from scma_hdl.receive.loop.banks import Banks, require_quasi_cyclic
from scma_hdl.receive.loop.sequencer import Sequencer
from scma_hdl.receive.loop.solved import SolvedFrames
from scma_hdl.stream.core import Core, Setting
from scma_hdl.stream.fifo import ROUND_TRIP_CLOCKS, buffer_into, credits

WRITE_LEAD = 5
"""How many clocks before its beliefs a write's place is known, so that the addresses are ready with them."""


@dataclass(frozen=True)
class Update:
    valid: Wire
    beliefs: Bundle

    @property
    def time(self) -> int:
        return latest(leaves(self.beliefs))


def _transposed(rows: list[list[Wire]]) -> list[list[Wire]]:
    return [list(column) for column in zip(*rows, strict=True)]


class CodedCore(Core):
    """Stream `i` takes a burst's clusters. Stream `o` gives each bit of information, of all its frames together.

    In a round the detector goes through the clusters, the decoder takes a check a clock, and a last pass looks for one
    that fails, or tries the CRCs. So a burst's time depends on its noise.
    Bit-exact with `scma_golden.receive.loop.loop.decode_bursts`.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(design, ports.equalized(design), ports.information(design))
        code, framing, self._bits = design.link.ldpc, design.link.framing, design.link.codebook.bits_per_symbol
        if len(np.unique(code.sent)) < len(code.sent):
            raise InputError("the coded core takes no code that repeats bits: raise its rate, or use the models")
        require_quasi_cyclic(code)
        if rtl_of(design.receiver.detector) is not SoftDetector:
            raise InputError(
                f"the coded core cannot run the detector {design.receiver.detector.name}: use maxlog or spa"
            )
        if not design.link.codebook.is_even:
            raise InputError("the coded core needs users of one size: use the fixed model, or another codebook")
        if len(code.sent) % self._bits:
            raise InputError(f"the coded core needs whole symbols of {self._bits} bits in a frame of {len(code.sent)}")
        self._pipe, clusters = Pipeline(), framing.blocks * framing.clusters
        self.packet = clusters, len(code.information)
        self._banks = banks = Banks(self._pipe, design)
        shapes = {
            "detect": (framing.data_clusters, self._bits),
            "decode": (banks.layers, banks.size),
            "check": (1, len(code.information) + code.crc_bits) if code.crc_bits else (banks.layers, banks.size),
        }
        self._sequencer = Sequencer(shapes, clusters, len(code.information), design.loop.rounds, design.loop.inner)
        self._pipe.m.submodules.sequencer = self._sequencer

        layer, row = self._place()
        beliefs, read_time = banks.read(layer, row, self._flag(self._sequencer.is_first_iteration))
        detected, interval = self._detect(beliefs[0], self._load(clusters))
        decoded = self._decode(layer, beliefs)
        write_clocks = self._write(layer, row, detected, decoded)
        failing, information = self._check(beliefs)
        self._pipe.m.d.comb += self._sequencer.fails.eq(failing.value)
        self._unload(information)

        # A bit may be read again only when it has been written back.
        detect_wait, decode_wait = (update.time + write_clocks - read_time for update in (detected, decoded))
        waits = {
            "detect": (-self._bits % interval, detect_wait),
            "decode": (decode_wait,) * 2,
            "check": (0, failing.time + 1),
        }
        self.clocks_per_word = self._sequencer.set_waits(waits) / clusters

    def make_tunable(self) -> dict[str, Setting]:
        setting = Setting(1, self.design.loop.rounds)
        self._sequencer.last_round = setting.signal
        return {"rounds": setting}

    def elaborate(self, platform: Any) -> Module:
        return self._pipe.finish()

    def _walker(self, name: str) -> Any:
        return self._sequencer.walkers[name]

    def _flag(self, signal: Signal) -> Wire:
        return Wire.of(self._pipe, signal, FLAG, control=True)

    def _number(self, signal: Signal) -> Wire:
        return Wire.of(self._pipe, signal, Format(False, len(signal), 0))

    def _place(self) -> list[Wire]:
        """The layer and row of whatever is being worked on, from one table of checks, sent bits and information."""
        code, sequencer = self.design.link.ldpc, self._sequencer
        detect, decode, check = map(self._walker, ("detect", "decode", "check"))
        protected = np.arange(len(code.information) + code.crc_bits) if code.crc_bits else code.information
        table = self._banks.places_of(np.arange(len(code.members)), np.append(code.sent, protected))
        bit = Mux(detect.valid, detect.index, sequencer.unload_index + len(code.sent)) + len(code.members)
        checked = check.index + len(code.members) + len(code.sent) if code.crc_bits else check.index
        entry = Signal(range(len(table.raw)))
        self._pipe.m.d.comb += entry.eq(Mux(decode.valid, decode.index, Mux(check.valid, checked, bit)))
        return look_up(self._number(entry).reg(), table)

    def _load(self, clusters: int) -> Ram:
        sequencer, formats = self._sequencer, ports.equalized(self.design)
        self._pipe.m.d.comb += [sequencer.offered.eq(self.i.valid), self.i.ready.eq(sequencer.is_loading)]
        taken, ram = self._flag(self.i.valid & sequencer.is_loading), Ram(self._pipe, formats, clusters)
        ram.write(taken.reg(), self._number(sequencer.load_index), unpack(self._pipe, formats, self.i.payload, time=0))
        return ram

    def _recalled(self, ram: Ram, address: Wire, is_fresh: Signal, time: int) -> Bundle:
        """What an earlier pass has left, or zeros if there was none, on this clock."""
        kept = ram.read(address.at(time - 3))
        return each(Wire.reg, choose(self._flag(is_fresh), each(lambda wire: wire.constant(0), kept), kept))

    def _detect(self, beliefs: Bundle, clusters: Ram) -> tuple[Update, int]:
        """A bit's belief loses the detector's old LLR, which leaves its prior, and then gains the new one."""
        design, walker, framing = self.design.uncoded(priors=True), self._walker("detect"), self.design.link.framing
        valid = self._flag(walker.valid)
        index, cluster, bit = map(self._number, (walker.index, walker.run, walker.step))
        llr, format, is_fresh = design.word_lengths.llr, min_sum(self.design).belief, self._sequencer.is_first_round
        llrs = Ram(self._pipe, [llr] * framing.frames, len(framing.code.sent))
        messages = Ram(self._pipe, ports.messages(design), framing.data_clusters)

        def prior(belief: Wire, old: Wire) -> Wire:
            return as_belief(choose(self._flag(is_fresh), old.constant(0), (belief - old).reg()), format)

        known = each(prior, beliefs, llrs.read(index.at(latest(beliefs) - 2)))
        priors = _transposed(window(each(lambda own: own.to(llr), known), self._bits))
        time, plan = latest(leaves(priors)), plan_messages(design, design.hardware.clocks_per_word)
        inputs = clusters.read(cluster.at(time - 2)) | {"priors": priors}
        inputs["messages"] = self._recalled(messages, cluster, is_fresh, time)
        is_done, found = SoftDetector(design, plan, resumes=True).fed("detector", (valid & bit.equals(0)).reg(), inputs)
        messages.write(is_done, cluster, found["messages"])

        in_turn = [[own[at].ahead(-at) for own in found["llrs"]] for at in range(self._bits)]
        new = each(Wire.reg, select(bit, in_turn))
        llrs.write(valid, index, new)
        return Update(valid, each(lambda own, more: as_belief(own + more, format), known, new)), plan.interval

    def _decode(self, layer: Wire, beliefs: list[Bundle]) -> Update:
        code, banks, walker = self.design.link.ldpc, self._banks, self._walker("decode")
        valid, index, is_fresh = (
            self._flag(walker.valid),
            self._number(walker.index),
            self._sequencer.is_first_iteration,
        )
        node, places = CheckNode(self.design), range(len(beliefs))
        used = look_up(
            layer, Fixed(np.array([[place < len(own) for place in places] for own in banks.columns_of]) * 1, 0)
        )

        messages = Ram(self._pipe, node.takes["messages"], len(code.members))
        inputs = {"beliefs": _transposed(beliefs), "used": used}
        inputs["messages"] = self._recalled(messages, index, is_fresh, latest(leaves(beliefs)))
        is_done, found = node.fed("check_node", valid, inputs)
        messages.write(is_done, index, found["messages"])
        return Update(valid, _transposed(found["beliefs"]))

    def _write(self, layer: Wire, row: Wire, detected: Update, decoded: Update) -> int:
        """The two never work at once, so they share the banks' one port. Gives the clocks until beliefs are written."""

        def early(update: Update) -> Bundle:
            time = update.time - WRITE_LEAD
            return ahead([wire.at(time) for wire in (update.valid, layer, row)], -time)

        first, second = early(detected), early(decoded)
        place = each(Wire.reg, choose(first[0], first[1:], second[1:]))
        of_check, of_bit = (ahead(update.beliefs, WRITE_LEAD - update.time) for update in (decoded, detected))
        return self._banks.write((first[0] | second[0]).reg(), place[0], place[1], of_check, of_bit) - WRITE_LEAD

    def _check(self, beliefs: list[Bundle]) -> tuple[Wire, list[Wire]]:
        """Whether a check or a CRC fails, and the bit of each frame that is being unloaded."""
        code, sequencer, walker = self.design.link.ldpc, self._sequencer, self._walker("check")
        valid, bits = self._flag(walker.valid), [belief.sign() for belief in beliefs[0]]
        if not code.crc_bits:
            return fails(_transposed(beliefs)) & valid, bits
        solved = SolvedFrames(code, valid, self._number(walker.index), bits, sequencer.is_first_round)
        return solved.fails, solved.information(self._number(sequencer.unload_index))

    def _unload(self, bits: list[Wire]) -> None:
        pipe, sequencer, time = self._pipe, self._sequencer, latest(bits)
        rounds = self._number(sequencer.round)
        answer = {
            "bits": bits,
            "holds": self._number(sequencer.parity_ok),
            "rounds": rounds,
        }
        depth = 1 << (time + ROUND_TRIP_CLOCKS).bit_length()
        buffer_into(pipe, self._flag(sequencer.unloads).at(time).value, pack(self.gives, answer, time), self.o, depth)
        given = pipe.register(self.o.valid & self.o.ready, control=True)
        pipe.m.d.comb += sequencer.has_room.eq(credits(pipe.m, depth, sequencer.unloads, given))
