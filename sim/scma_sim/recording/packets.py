"""The bursts of one file in a recording, as the modem core finds and decodes them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst.format2.header import from_bytes
from scma_golden.burst.header import Header
from scma_golden.errors import InputError
from scma_golden.link.link import Link
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.adc import converted, silence
from scma_golden.receive.modem.packet import Packet
from scma_golden.receive.sync.stream import SampleStream
from scma_golden.tables.modem.formats import POSITION
from scma_golden.tables.modem.plan import burst_plan
from scma_sim.arithmetic.modem import PacketReceiver
from scma_sim.recording.selection import Placed, Selection

SAMPLES_PER_PIECE = 1 << 13
MOST_CLIPPED = 1e-3
LEAST_PEAK = 2**-8
"""Eight steps of the ADC."""


@dataclass(frozen=True)
class Decoded(Placed):
    symbols: Ints


class ModemScan(Selection):
    search_advice = "The modem misses a burst of another link, of symbols, or far off its carrier: try without --core"

    def __init__(
        self, link: Link, stream: SampleStream, modem: PacketReceiver, is_wanted: Callable[[Header], bool]
    ) -> None:
        self._plan, self._modem = burst_plan(link), modem
        super().__init__(self._plan.layout, stream, is_wanted)
        self._taken, self._clipped, self._peak = 0, 0, 0.0
        self._last: Packet | None = None

    def __iter__(self) -> Iterator[Decoded]:
        for packet in self._modem(self._pieces()):
            self._last, header = packet, from_bytes(self._plan.layout, packet.header)
            if (plan := self.admit(header)) and header:
                # A burst that began before the recording has a start that has wrapped.
                start = packet.start - (packet.start > POSITION.high // 2) * (POSITION.high + 1)
                end = self.end_of(start, plan.blocks(header.number))
                symbols = plan.to_symbols(header.number, packet.payload)
                yield Decoded(plan, header, start, packet.snr_db, packet.frequency, end, symbols)

    def _pieces(self) -> Iterator[Fixed]:
        while (count := min(self.stream.reach(self._taken + SAMPLES_PER_PIECE) - self._taken, SAMPLES_PER_PIECE)) > 0:
            samples = np.nan_to_num(self.stream.read(self._taken, count))
            self._taken += count
            self.stream.release(self._taken)
            sizes = np.maximum(abs(samples.real), abs(samples.imag))
            self._clipped, self._peak = self._clipped + int((sizes > 1).sum()), max(self._peak, float(sizes.max()))
            self._has_signal = self._peak > 0
            yield converted(np.clip(samples.real, -1, 1) + 1j * np.clip(samples.imag, -1, 1))
        yield silence(self._plan)

    def notes(self) -> list[str]:
        notes = self._level_notes()
        if (last := self._last) and (last.false_alarms or last.bad_headers or last.overruns):
            counts = f"false alarms {last.false_alarms}, bad headers {last.bad_headers}, overruns {last.overruns}"
            notes.append(f"Up to its last burst, the modem counted: {counts}.")
        return notes

    def _level_notes(self) -> list[str]:
        if self._clipped > MOST_CLIPPED * self._taken:
            return [
                f"{self._clipped} samples were clipped, since the modem's full scale is 1: scale the recording down."
            ]
        if 0 < self._peak < LEAST_PEAK:
            return [f"The peak is only {self._peak:.2g}, and the modem's full scale is 1: scale the recording up."]
        return []

    def why_nothing(self) -> InputError:
        if not self.other_files and (notes := self._level_notes()):
            return InputError(f"no burst was found. {notes[0].removesuffix('.')}")
        return super().why_nothing()
