"""What is sent: any file's bytes, or the symbols of an .npz."""

import io
import logging
import secrets
import stat
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from scma_golden.arrays import Ints
from scma_golden.burst.header import Header, Transfer, burst_format, link_digests
from scma_golden.burst.payload import MAX_BURSTS, Plan, symbols_crc
from scma_golden.errors import InputError
from scma_golden.link.link import Link
from scma_sim.files.arrays.read import array_format, variable_names
from scma_sim.files.blocks import read_numbers, symbols_to_send
from scma_sim.files.text import blaming

log = logging.getLogger(__name__)

LABELS = 1 << 16
"""Format 2 tells files apart by so many values."""
PIECE_BYTES = 1 << 20
SHRANK = "it shrank while it was being read: try again"


class SentData:
    """A file is read a burst at a time, and symbols all at once."""

    def __init__(self, path: Path, link: Link, as_bytes: bool = False) -> None:
        self.path, self.link = path, link
        with blaming(path):
            self.length = self.crc = 0
            if not stat.S_ISREG(path.stat().st_mode):
                raise InputError("it is not a plain file: save the data to one, with tar if it is a folder")
            self.symbols = None if as_bytes or path.suffix.lower() != ".npz" else _load_symbols(path, link)
            if self.symbols is not None:
                self.length, self.crc = len(self.symbols), symbols_crc(self.symbols)
                return
            if not as_bytes and path.suffix.lower() == ".mat" and "symbols" in map(str.lower, variable_names(path)):
                log.warning("%s is taken as bytes: to send its symbols, save them in an .npz", path)
            with path.open("rb") as file:
                while octets := file.read(PIECE_BYTES):
                    self.length, self.crc = self.length + len(octets), zlib.crc32(octets, self.crc)

    def plan(self, answers: int) -> Plan:
        is_symbols = self.symbols is not None
        crc = self.crc if not self.link.has_bursts or burst_format(self.link) == 1 else self.crc % LABELS
        return Plan(self.link, Transfer(is_symbols, *link_digests(self.link), self.length, crc, answers))

    def may_be_in(self, header: Header) -> bool:
        transfer = header.transfer
        if not transfer.is_stream:
            return (transfer.length, transfer.crc) == (self.length, self.plan(1).transfer.crc)
        # A stream has no CRC of the whole to go by, so each burst's own must do.
        is_long_enough = transfer.length <= self.length if transfer.is_open else transfer.length == self.length
        return (
            self.symbols is None
            and is_long_enough
            and self.burst(Plan(self.link, transfer), header.number)[0] == header
        )

    def burst(self, plan: Plan, number: int) -> tuple[Header, Ints]:
        part = plan.part(number)
        if self.symbols is not None:
            symbols = self.symbols[part.start : part.stop]
            return Header(plan.transfer, number, symbols_crc(symbols)), symbols
        with blaming(self.path), self.path.open("rb") as file:
            file.seek(part.start)
            if len(octets := file.read(len(part))) < len(part):
                raise InputError(SHRANK)
        return Header(plan.transfer, number, zlib.crc32(octets)), plan.to_symbols(number, octets)

    def pieces(self) -> Iterator[bytes]:
        """The bytes that the file had when it was measured."""
        with blaming(self.path), self.path.open("rb") as file:
            for start in range(0, self.length, PIECE_BYTES):
                if len(piece := file.read(wanted := min(PIECE_BYTES, self.length - start))) < wanted:
                    raise InputError(SHRANK)
                yield piece

    def bursts(self, plan: Plan) -> Iterator[tuple[Header, Ints]]:
        return (self.burst(plan, number) for number in range(plan.bursts))


def stream_bursts(pipe: io.BufferedIOBase, link: Link, answers: int) -> Iterator[tuple[Header, Ints]]:
    """The bursts of bytes that are still coming. Each waits for one byte more, to know if it is the last."""
    transfer = Transfer(False, *link_digests(link), 0, secrets.randbelow(LABELS), answers, is_stream=True)
    capacity = Plan(link, transfer).capacity
    ahead = b""
    for number in range(MAX_BURSTS - 1):
        octets = ahead + pipe.read(capacity + 1 - len(ahead))
        own = replace(transfer, length=number * capacity + len(octets), is_open=len(octets) > capacity)
        octets, ahead = octets[:capacity], octets[capacity:]
        yield Header(own, number, zlib.crc32(octets)), Plan(link, own).to_symbols(number, octets)
        if not ahead:
            return
    raise InputError(f"the stream needs {MAX_BURSTS} bursts or more: raise --blocks, or split it")


def _load_symbols(path: Path, link: Link) -> Ints:
    fix = "or give --bytes to send the file as it is"
    if (format := array_format(path)) != "npz":
        raise InputError(f"it is not a whole .npz file: save symbols with numpy.savez, {fix}")
    try:
        symbols = read_numbers(path, format, ["symbols"])[0]["symbols"]
    except InputError as error:
        raise InputError(f"{error}; {fix}") from None

    return symbols_to_send(symbols, link)
