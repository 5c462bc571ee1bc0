"""What a burst says about itself, in either format."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from scma_golden.errors import InputError
from scma_golden.link.link import Link

MAX_BURST_SAMPLES = 1 << 21


def burst_format(link: Link) -> int:
    """Format 1 fills the whole band, and has no window."""
    if link.is_flat:
        raise InputError("a flat link has no waveform to record: use --link gfdm or ofdm, or an .npz of blocks")
    if not link.has_bursts:
        raise InputError("a recording has one sender and one antenna, and this link has more: use an .npz of blocks")
    return 2 if link.grid.has_unused_subcarriers or link.window else 1


@dataclass(frozen=True)
class Transfer:
    """What all the bursts of one file have in common. An answer is a block, or a coded link's group of frames."""

    is_symbols: bool
    shape_digest: int
    values_digest: int
    length: int
    """In bytes, or for symbols in answers."""
    crc: int
    """Of the whole, which tells one file's bursts from another's. Format 2 has its low 16 bits."""
    answers: int
    """In each burst but the last."""
    is_stream: bool = False
    """Whether it was sent before its end was known, as format 2 can. Then `crc` is only a random label."""
    is_open: bool = False
    """Whether a stream goes on after this burst. Then `length` is the least that it can have."""

    def is_same_file(self, other: "Transfer") -> bool:
        if self.is_open or other.is_open:
            return replace(self, length=other.length, is_open=other.is_open) == other
        return self == other


@dataclass(frozen=True)
class Header:
    transfer: Transfer
    number: int
    crc: int
    """Of this burst's payload."""


def link_digests(link: Link) -> tuple[int, int]:
    """Of what the two ends must share exactly, and of the numbers that they may have rounded differently."""
    book = link.codebook
    sizes = (link.subcarriers, link.subsymbols, link.prefix, book.resources, *book.sizes)
    shape = " ".join(map(str, (*sizes, link.mapping, link.code.digest if link.code else "uncoded")))
    rolloff = link.rolloff if link.subsymbols > 1 else 0
    pulse = list[float]()
    if not link.is_flat and (shaping := link.multicarrier.shaping()):
        *grid, pulse = shaping
        shape, rolloff = f"{shape} {grid}", 0
    values = np.round(1000 * np.concatenate([[rolloff], book.scaled.real.ravel(), book.scaled.imag.ravel()]))
    values = np.concatenate([values, pulse])
    return zlib.crc32(shape.encode()) & 0xFFFF, zlib.crc32(values.astype(">i4").tobytes()) & 0xFFFF
