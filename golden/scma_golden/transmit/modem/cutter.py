"""Cutting streams of bytes into bursts, as a sender must that cannot see their ends coming."""

import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from scma_golden.arrays import Ints
from scma_golden.burst.header import Header
from scma_golden.tables.modem_tx import BurstTables


@dataclass(frozen=True)
class MarkedBytes:
    """The input of the modem's transmitter, with an element for each transfer. The final one has `last`."""

    byte: Ints
    last: Ints
    empty: Ints

    def streams(self) -> Iterator[bytes]:
        start = 0
        for end in (self.last.nonzero()[0] + 1).tolist():
            yield bytes(self.byte[start:end][self.empty[start:end] == 0].tolist())
            start = end


@dataclass(frozen=True)
class Burst:
    header: Header
    octets: bytes


def cut(tables: BurstTables, streams: Iterable[Iterable[bytes]]) -> Iterator[Burst]:
    """The bursts of the streams that follow a reset. Each stream comes in pieces of any size.

    Hardware has no random label. It takes the CRC of a stream's first burst, plus the number of streams before.
    A stream that runs out of numbers for its bursts ends, and its bytes go on in a new one.
    """
    number = label = ended = 0
    for pieces in streams:
        for octets, goes_on in _parts(pieces, tables.capacity):
            crc, is_open = zlib.crc32(octets), goes_on and number < tables.most_bursts - 1
            if number == 0:
                label = (crc + ended) % (1 << tables.header_fields["file_crc"])
            length = number * tables.capacity + len(octets) + is_open
            yield Burst(
                Header(replace(tables.transfer, length=length, crc=label, is_open=is_open), number, crc), octets
            )
            number, ended = (number + 1, ended) if is_open else (0, ended + 1)


def _parts(pieces: Iterable[bytes], capacity: int) -> Iterator[tuple[bytes, bool]]:
    """Each with whether more follow, which a full one knows only from the next byte."""
    waiting = bytearray()
    for piece in pieces:
        waiting += piece
        while len(waiting) > capacity:
            yield bytes(waiting[:capacity]), True
            del waiting[:capacity]
    yield bytes(waiting), False
