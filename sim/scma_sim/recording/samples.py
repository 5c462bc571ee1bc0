"""Complex samples on disk, in SigMF's datatypes."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.errors import InputError

DATATYPE = re.compile(r"c(?:([iu]8)|([iu]16|[iuf]32|f64)(?=_|$))(?:_([lb])e)?")
GREATEST = 1e100
"""A larger value is as useless as NaN, and its square would overflow."""


@dataclass(frozen=True)
class Datatype:
    part: np.dtype[Any]
    """Of the real part, which the imaginary part follows."""

    @classmethod
    def parse(cls, name: object) -> "Datatype":
        if not (match := DATATYPE.fullmatch(name) if isinstance(name, str) else None):
            raise InputError(
                f"the datatype {name!r} is not one of complex samples: "
                "use ci8 or cu8, or cf32, cf64, ci16, cu16, ci32 or cu32 with _le or _be"
            )
        number = match[1] or match[2]
        return cls(np.dtype(f"{'>' if match[3] == 'b' else '<'}{number[0]}{int(number[1:]) // 8}"))

    def __str__(self) -> str:
        order = {"<": "_le", ">": "_be", "|": ""}[self.part.str[0]]
        return f"c{self.part.kind}{8 * self.part.itemsize}{order}"

    @property
    def size(self) -> int:
        """The bytes of a sample."""
        return 2 * self.part.itemsize

    @property
    def _full_scale(self) -> int:
        return 1 if self.part.kind == "f" else 1 << 8 * self.part.itemsize - 1

    def from_bytes(self, octets: bytes) -> Complexes:
        """With a full scale of 1. A sample that is not a usable number is NaN."""
        with np.errstate(invalid="ignore"):  # a signalling NaN
            parts = np.frombuffer(octets, self.part, len(octets) // self.size * 2).astype(np.float64)
            parts[~(abs(parts) < GREATEST)] = np.nan
        return (parts / self._full_scale - (self.part.kind == "u")).view(np.complex128)

    def to_bytes(self, samples: Complexes) -> tuple[bytes, int]:
        """And how many of the samples were clipped."""
        parts = np.ascontiguousarray(samples).view(np.float64)
        if self.part.kind == "f":
            return parts.astype(self.part).tobytes(), 0
        exact, limits = np.round((parts + (self.part.kind == "u")) * self._full_scale), np.iinfo(self.part)
        kept = np.clip(exact, limits.min, limits.max)
        return kept.astype(self.part).tobytes(), int((kept != exact).reshape(-1, 2).any(axis=1).sum())


@dataclass(frozen=True)
class Recording:
    """Where in a file the samples are."""

    path: Path
    datatype: Datatype
    offset: int
    length: int
    """In samples."""
    sample_rate: float | None = None
    channels: int = 1
    channel: int = 0
    """The one that is read, of those that take turns in the file."""
    member: str | None = None
    """If `path` is a compressed archive, the file in it that has the samples. `offset` is then within that."""
