"""What became of each burst of a file."""

import zlib
from array import array
from dataclasses import dataclass
from itertools import repeat
from math import prod

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.burst.header import link_digests
from scma_golden.burst.payload import Plan, longer, symbols_crc
from scma_sim.recording.selection import Placed, Selection
from scma_sim.recording.source import LABELS, SentData

LOST, DAMAGED, GOOD = range(3)
RANGES_SHOWN = 8


@dataclass(frozen=True)
class Report:
    """Bursts are numbered from 0. `damaged` and `lost` list them as ranges [first, last]."""

    symbols: int
    """In the bursts that were found, each copy counted."""
    symbol_errors: int | None
    bytes: int | None
    intact: bool
    bursts: int
    good_bursts: int
    damaged_bursts: int
    lost_bursts: int
    other_bursts: int
    damaged: list[list[int]]
    lost: list[list[int]]
    snr_db: float
    frequency_offset: float
    """In subcarriers."""
    frequency_offset_hz: float | None
    notes: list[str]
    """What a user should be told, a line each."""


@dataclass(frozen=True)
class BurstReport:
    """One copy of one burst, as it has just been decoded."""

    number: int
    start: int
    """In samples at the link's rate, from the start of the recording."""
    crc_ok: bool
    snr_db: float
    frequency_offset: float
    """In subcarriers."""

    @classmethod
    def of(cls, arrival: Placed, symbols: Ints) -> "BurstReport":
        plan, number = arrival.plan, arrival.header.number
        crc = symbols_crc(symbols) if plan.transfer.is_symbols else zlib.crc32(plan.to_bytes(number, symbols))
        return cls(
            number, arrival.start, crc == arrival.header.crc, arrival.snr_db, arrival.frequency * plan.link.subcarriers
        )


class Tally:
    def __init__(self, plan: Plan, source: SentData | None, is_in_order: bool = False) -> None:
        """With `is_in_order` the data are written as they come, so a burst that comes late mends nothing."""
        self.plan, self.source, self._is_in_order = plan, source, is_in_order
        self.states, self._next = bytearray(plan.bursts), 0
        self.copies = self.symbols = self.errors = 0
        self.snr_db = self.frequency = 0.0
        self.cut: int | None = None
        self._crcs, self._has_late_copies = array("I"), False

    def add(self, arrival: Placed, symbols: Ints, crc_ok: bool, is_cut: bool) -> bool:
        """Whether this is the best copy yet of its burst."""
        plan, number = arrival.plan, arrival.header.number
        self.plan = longer(self.plan, plan)
        self.states += bytes(self.plan.bursts - len(self.states))
        self._crcs.extend(repeat(0, number + 1 - len(self._crcs)))
        self.copies += 1
        self.symbols += symbols.size
        self.snr_db += arrival.snr_db
        self.frequency += arrival.frequency
        if self.source:
            self.errors += int((symbols != self.source.burst(plan, number)[1]).sum())
        state = GOOD if crc_ok else DAMAGED
        if state <= self.states[number]:
            return False
        if self._is_in_order and number < self._next:
            self._has_late_copies = True
            return False
        self._next = number + 1
        self.states[number] = state
        if is_cut and state == DAMAGED:
            self.cut = number
        self._crcs[number] = arrival.header.crc
        return True

    def _has_its_crc(self) -> bool:
        """Whether the good bursts, all of which must be there, make up a file with the CRC that their headers name."""
        plan, crc = self.plan, 0
        unit = 2 * prod(plan.link.answer_shape) if plan.transfer.is_symbols else 1
        for number in range(plan.bursts):
            # A CRC is linear, so that of the whole follows from those of its parts.
            zeros = bytes(unit * len(plan.part(number)))
            crc = zlib.crc32(zeros, crc) ^ zlib.crc32(zeros) ^ self._crcs[number]
        return plan.transfer.is_stream or crc % LABELS == plan.transfer.crc % LABELS

    def report(self, scan: Selection, sample_rate: float | None) -> Report:
        plan, transfer, frequency = self.plan, self.plan.transfer, self.frequency / max(self.copies, 1)
        states = np.frombuffer(self.states, np.uint8)
        lost, damaged, good = (int((states == state).sum()) for state in (LOST, DAMAGED, GOOD))
        lost_ranges, damaged_ranges = _ranges(states == LOST), _ranges(states == DAMAGED)
        others, notes = scan.other_files + scan.other_links, scan.notes()
        if damaged:
            notes.append(f"{damaged} of {plan.bursts} bursts are damaged: {_name_ranges(damaged_ranges)}.")
        if lost:
            notes.append(f"{lost} of {plan.bursts} bursts are lost: {_name_ranges(lost_ranges)}.")
        if self._has_late_copies:
            notes.append("Some bursts came too late for the pipe, and do not count: write to a file to keep them.")
        if is_mixed := good == plan.bursts and not self._has_its_crc():
            notes.append("Every burst is good, but the whole file's CRC fails: the recording mixes two files.")
        if transfer.is_open:
            notes.append("The end of the stream never came, so more bursts may be lost.")
        if self.cut is not None:
            notes.append(f"The recording ends within burst {self.cut}.")
        if damaged and transfer.values_digest != link_digests(plan.link)[1]:
            notes.append("The sender's pulse, codebook or roll-off differs from this link's: give the same.")
        if others:
            notes.append(f"{others} bursts of another file or link were left out.")
        return Report(
            symbols=self.symbols,
            symbol_errors=self.errors if self.source else None,
            bytes=None if transfer.is_symbols or transfer.is_open else transfer.length,
            intact=good == plan.bursts and not is_mixed,
            bursts=plan.bursts,
            good_bursts=good,
            damaged_bursts=damaged,
            lost_bursts=lost,
            other_bursts=others,
            damaged=damaged_ranges,
            lost=lost_ranges,
            snr_db=self.snr_db / max(self.copies, 1),
            frequency_offset=frequency * plan.link.subcarriers,
            frequency_offset_hz=frequency * sample_rate if sample_rate else None,
            notes=notes,
        )


def _ranges(chosen: NDArray[np.bool_]) -> list[list[int]]:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    return [[first, end - 1] for first, end in edges.tolist()]


def _name_ranges(spans: list[list[int]]) -> str:
    names = [str(first) if first == last else f"{first}-{last}" for first, last in spans[:RANGES_SHOWN]]
    return ", ".join(names + ["..."] * (len(spans) > RANGES_SHOWN))
