"""The queue that puts the bursts' answers back in order."""

from scma_golden.link.design import Design
from scma_golden.numbers.format import Format
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Bundle, latest, leaves, pack
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.loop.rounds import Verdict
from scma_hdl.receive.loop.turns import Turns, address_in
from scma_hdl.stream.fifo import ROUND_TRIP_CLOCKS, buffer_into, credits

ENTRIES_PER_SLOT = 2
"""So a burst that is done early gives up its slot, though an older one is still at work."""


class Answers:
    """A burst gets the next entry when it is loaded, and fills it when it is done. Entries leave in their order."""

    def __init__(self, pipe: Pipeline, design: Design, slots: int, loaded: Wire, slot: Wire) -> None:
        code, self._frames = design.link.ldpc, design.link.framing.frames
        self._pipe, self._formats = pipe, ports.information(design)
        self._length, entries = len(code.information), ENTRIES_PER_SLOT * slots
        self._turns = Turns(pipe, entries, self._length, in_order=True)
        self.has_room = credits(pipe.m, entries, loaded.value, self._turns.last.reg().value)

        self._entries = Ram(pipe, Format.index(entries), slots)
        self._entries.write(loaded, slot, loaded.count(entries))
        self._verdicts = Ram(pipe, {key: self._formats[key] for key in ("holds", "rounds")}, entries)
        # With a CRC, the frames of a burst are written in different rounds.
        frames = list(range(self._frames))
        self._groups = [[frame] for frame in frames] if code.crc_bits else [frames]
        self._bits = [Ram(pipe, [FLAG] * len(group), entries * self._length) for group in self._groups]

    def write_bits(self, enables: list[Wire], slot: Wire, index: Wire, bits: list[Wire]) -> int:
        """A bit of each frame that is enabled. Without a CRC the frames go together. Gives the clock of the write."""
        address = address_in(self._entry_of(slot), index, self._length)
        return latest(
            ram.write(enables[group[0]], address, [bits[frame] for frame in group])
            for group, ram in zip(self._groups, self._bits, strict=True)
        )

    def write_verdict(self, verdict: Verdict) -> None:
        entry = self._entry_of(verdict.slot)
        self._verdicts.write(verdict.is_done, entry, {"holds": verdict.parity_ok, "rounds": verdict.rounds})

    def release(self, when: Wire, slot: Wire) -> None:
        """The answer of the burst in this slot is whole."""
        self._turns.add(when, self._entry_of(slot))

    def unload(self, output: Bundle) -> None:
        pipe, turns = self._pipe, self._turns
        address = address_in(turns.slot, turns.step, self._length)
        answer = {"bits": [bit for ram in self._bits for bit in ram.read(address)]} | self._verdicts.read(turns.slot)
        time = latest(leaves(answer))
        depth = 1 << (time + ROUND_TRIP_CLOCKS).bit_length()
        buffer_into(pipe, turns.running.at(time).value, pack(self._formats, answer, time), output, depth)
        given = pipe.register(output.valid & output.ready, control=True)
        pipe.m.d.comb += turns.advances.eq(credits(pipe.m, depth, turns.running.value, given))

    def _entry_of(self, slot: Wire) -> Wire:
        entry: Wire = self._entries.read(slot)
        return entry.within(0, self._turns.slot.high)
