"""A driver for a core's input and a monitor for its output, on native ports or on AXI4-Stream."""

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle, repeat
from math import ceil
from typing import Any

from cocotb.triggers import ClockCycles, RisingEdge

from scma_golden.errors import InputError
from scma_sim.kit.scoreboard import Scoreboard
from scma_sim.kit.words import Packing, Word

PATIENCE = 100_000
"""The clocks after which a core that transfers nothing counts as hung."""
LONG_STALL = 1200
"""One in every three spans of this many clocks is a stall, so that a core's buffers fill."""


def is_axi(dut: Any) -> bool:
    return hasattr(dut, "s_axis_tdata")


class _Stream:
    def __init__(self, dut: Any, scoreboard: Scoreboard, is_input: bool, seed: int) -> None:
        self._scoreboard, self._is_axi, self._random = scoreboard, is_axi(dut), random.Random(seed)
        fields = scoreboard.input_fields if is_input else scoreboard.output_fields
        if self._is_axi:
            prefix, self._clock, self._packing = "s_axis_t" if is_input else "m_axis_t", dut.aclk, Packing.axi(fields)
            self._data, self._last = dut[f"{prefix}data"], dut[f"{prefix}last"]
        else:
            prefix, self._clock, self._packing = "i__" if is_input else "o__", dut.clk, Packing.native(fields)
            self._data = dut[f"{prefix}payload"]
        self._valid, self._ready = dut[f"{prefix}valid"], dut[f"{prefix}ready"]


class Driver(_Stream):
    def __init__(self, dut: Any, scoreboard: Scoreboard, seed: int = 0) -> None:
        super().__init__(dut, scoreboard, True, seed)
        self._valid.value, self._data.value = 0, 0
        if self._is_axi:
            self._last.value = 0

    async def send(self, words: Sequence[Mapping[str, int]], stalls: bool = False) -> None:
        """With `stalls` it pauses at random. Between words the data is noise. On AXI, `tlast` ends each packet."""
        board = self._scoreboard
        if self._is_axi and any(word.get("empty") for word in words):
            raise InputError("AXI has no field for empty: set last on a word that has a byte")
        for number, word in enumerate(words, 1):
            self._valid.value, self._data.value = 1, self._packing.pack(word)
            if self._is_axi:
                ends = number == len(words) if board.is_marked else number % board.packet[0] == 0
                self._last.value = int(word.get("last", ends))
            await RisingEdge(self._clock)
            while not self._ready.value:
                await RisingEdge(self._clock)
            self._valid.value, self._data.value = 0, self._random.getrandbits(len(self._data))
            if pause := ceil(board.clocks_per_input) - 1 + (self._random.choice([0, 0, 0, 1, 5]) if stalls else 0):
                await ClockCycles(self._clock, pause)


class Monitor(_Stream):
    def __init__(self, dut: Any, scoreboard: Scoreboard, seed: int = 1) -> None:
        super().__init__(dut, scoreboard, False, seed)
        self._ready.value = 0

    async def receive(self, count: int, stalls: bool = False, patience: int = PATIENCE) -> list[Word]:
        """It fails on an X, on an output that changes while it waits, and after `patience` clocks with no output."""
        words, waiting, idle = list[Word](), None, 0
        readiness = self._stalling() if stalls else repeat(True)
        while len(words) < count:
            self._ready.value = is_ready = int(next(readiness))
            await RisingEdge(self._clock)
            word = self._offered() if int(self._valid.value) else None
            if waiting not in (None, word):
                raise AssertionError(f"output {len(words)} changed while it was stalled")
            waiting, idle = None if is_ready else word, idle + 1
            if is_ready and word is not None:
                words.append(word)
                idle = 0
            if idle > patience:
                raise AssertionError(f"only {len(words)} of {count} outputs came")
        self._ready.value = 0
        return words

    def _stalling(self) -> Iterator[bool]:
        for span in cycle(range(3)):
            is_long_stall = span == 1 and self._scoreboard.input_can_wait
            yield from (not is_long_stall and self._random.random() < 0.5 for _ in range(LONG_STALL))

    def _offered(self) -> Word:
        word = self._packing.unpack(int(self._data.value))
        return word | {"last": int(self._last.value)} if self._is_axi and self._scoreboard.is_marked else word
