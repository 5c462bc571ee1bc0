"""How a file is cut into bursts, and its bytes laid on symbols."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst.header import Transfer, burst_format
from scma_golden.burst.sequences import known_bits, pack, unpack
from scma_golden.link.link import Link
from scma_golden.waveform.training import prbs

MAX_BURSTS, MAX_ANSWERS = 1 << 24, (1 << 16) - 1
SCRAMBLER_START = 3 << 13


def answer_widths(link: Link) -> Ints:
    """The bits of a symbol in each column of an answer: each user's, or each frame's."""
    return np.array(link.coding.column_bits)


def symbols_crc(symbols: Ints) -> int:
    return zlib.crc32(symbols.astype(">u2").tobytes())


@dataclass(frozen=True)
class Plan:
    """Every burst but the last is full. The last has only the answers that it needs, and an empty file has one."""

    link: Link
    transfer: Transfer

    @cached_property
    def answer_bits(self) -> int:
        return self.link.answer_shape[0] * int(answer_widths(self.link).sum())

    @property
    def capacity(self) -> int:
        """Of a full burst, in the unit of the transfer's length."""
        return self.transfer.answers if self.transfer.is_symbols else self.transfer.answers * self.answer_bits // 8

    @property
    def bursts(self) -> int:
        return max(1, -(-self.transfer.length // self.capacity))

    @property
    def total_answers(self) -> int:
        return (self.bursts - 1) * self.transfer.answers + self.answers(self.bursts - 1)

    def part(self, number: int) -> range:
        """The bytes, or the answers, that a burst carries."""
        return range(number * self.capacity, min((number + 1) * self.capacity, self.transfer.length))

    def answers(self, number: int) -> int:
        if number < self.bursts - 1:
            return self.transfer.answers
        length = len(self.part(number))
        return length if self.transfer.is_symbols else max(1, -(-8 * length // self.answer_bits))

    def blocks(self, number: int) -> int:
        return self.answers(number) * self.link.blocks_per_answer

    def to_symbols(self, number: int, octets: bytes) -> Ints:
        """(answer, row, column). Scrambled, since a run of equal symbols would be a train of tall pulses."""
        bits = self._scrambler(number, self.answers(number) * self.answer_bits)
        bits[: 8 * len(octets)] ^= unpack(octets)
        columns, shifts = self._bit_places
        rows = bits.reshape(-1, self.link.answer_shape[0], len(columns)) << shifts
        return np.add.reduceat(rows, np.flatnonzero(np.diff(columns, prepend=-1)), axis=2)

    def to_bytes(self, number: int, symbols: Ints) -> bytes:
        return self.descrambled(number, symbols, len(self.part(number)))

    def descrambled(self, number: int, symbols: Ints, length: int) -> bytes:
        """The first `length` bytes of a burst."""
        (columns, shifts), count = self._bit_places, 8 * length
        return pack((symbols[..., columns] >> shifts & 1).ravel()[:count] ^ self._scrambler(number, count))

    def _scrambler(self, number: int, count: int) -> Ints:
        """Format 2's comes from a shift register, which hardware can afford."""
        if not self.link.has_bursts or burst_format(self.link) == 1:
            return known_bits(f"burst {number}", count)
        return prbs(count, SCRAMBLER_START)

    @cached_property
    def _bit_places(self) -> tuple[Ints, Ints]:
        """For each bit of a row: its column, and its weight there, the most significant first."""
        widths = answer_widths(self.link)
        columns = np.repeat(np.arange(len(widths)), widths)
        return columns, np.cumsum(widths)[columns] - 1 - np.arange(len(columns))


def longer(first: Plan, second: Plan) -> Plan:
    """Of two plans of one stream, the one that knows more of its length."""
    return max(first, second, key=lambda plan: (plan.transfer.length, not plan.transfer.is_open))
