"""How format 2 sends a header: as QPSK, with each bit repeated across the band, so that adding up decodes it."""

import zlib
from dataclasses import replace
from functools import lru_cache

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.burst.format2.layout import HEADER_BITS, Layout
from scma_golden.burst.header import Header, Transfer
from scma_golden.burst.payload import Plan
from scma_golden.burst.sequences import pack, unpack
from scma_golden.waveform.training import prbs, qpsk

FIELD_BITS = {
    "version": 5,
    "is_open": 1,
    "is_stream": 1,
    "is_symbols": 1,
    "shape_digest": 16,
    "values_digest": 16,
    "file_crc": 16,
    "answers": 16,
    "number": 24,
    "remaining": 40,
    "crc": 32,
}
"""In the order in which they are sent. `remaining` is the file's length from this burst on."""
CHECK_BYTES = 2
SCRAMBLER_START = 1 << 14
"""The bit of the known sequence from which the header is scrambled."""


def _check(fields: bytes) -> bytes:
    return zlib.crc32(fields).to_bytes(4)[-CHECK_BYTES:]


def to_bytes(layout: Layout, header: Header) -> bytes:
    remaining = header.transfer.length - Plan(layout.link, header.transfer).part(header.number).start
    values = vars(header.transfer) | {"version": layout.version, "file_crc": header.transfer.crc}
    values |= {"number": header.number, "remaining": remaining, "crc": header.crc}
    packed = 0
    for name, bits in FIELD_BITS.items():
        packed = packed << bits | values[name]
    fields = packed.to_bytes(HEADER_BITS // 8 - CHECK_BYTES)
    return fields + _check(fields)


def from_bytes(layout: Layout, octets: bytes) -> Header | None:
    """None if it is damaged. The check is short, so another version is taken for damage too."""
    fields, check = octets[:-CHECK_BYTES], octets[-CHECK_BYTES:]
    packed, values = int.from_bytes(fields), dict[str, int]()
    for name, bits in reversed(FIELD_BITS.items()):
        packed, values[name] = divmod(packed, 1 << bits)
    if check != _check(fields) or values["version"] != layout.version:
        return None
    transfer = Transfer(
        is_symbols=bool(values["is_symbols"]),
        shape_digest=values["shape_digest"],
        values_digest=values["values_digest"],
        length=0,
        crc=values["file_crc"],
        answers=values["answers"],
        is_stream=bool(values["is_stream"]),
        is_open=bool(values["is_open"]),
    )
    length = values["number"] * Plan(layout.link, transfer).capacity + values["remaining"]
    return Header(replace(transfer, length=length), values["number"], values["crc"])


def modulate_header(layout: Layout, header: Header) -> Complexes:
    """(block, training bin)"""
    carried, scrambler = header_places(layout)
    return qpsk(unpack(to_bytes(layout, header))[carried] ^ scrambler).reshape(layout.header_blocks, -1)


def demodulate_header(layout: Layout, matched: Complexes) -> Header | None:
    """From the received values (block, training bin) times the conjugate of the channel."""
    carried, scrambler = header_places(layout)
    llrs = np.stack([matched.real, matched.imag], axis=-1).ravel() * (1 - 2 * scrambler)
    return from_bytes(layout, pack((np.bincount(carried, llrs) < 0).astype(np.int64)))


@lru_cache(maxsize=8)
def header_places(layout: Layout) -> tuple[Ints, Ints]:
    """For each bit of the header's blocks: which of the header's bits it repeats, and whether it is inverted."""
    starts = layout.header_advance * np.arange(layout.header_blocks)
    carried = np.add.outer(starts, np.arange(layout.bits_per_block)).ravel() % HEADER_BITS
    return carried, prbs(len(carried), SCRAMBLER_START)
