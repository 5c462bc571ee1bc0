"""A fixed-point number format."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.errors import InputError
from scma_golden.given import settle


@dataclass(frozen=True)
class Format:
    """A sign bit or none, integer bits and fraction bits. It is written as fxpmath writes it: `fxp-s12/8`."""

    signed: bool
    integer: int
    fraction: int

    def __post_init__(self) -> None:
        settle(self)
        if self.integer + self.fraction < 1:
            raise InputError(f"the format {self} has no bit for a value: make it wider")

    @classmethod
    def parse(cls, text: str) -> "Format":
        match = re.fullmatch(r"(?:fxp-)?([su])(\d{1,3})/(\d{1,3})", text.strip().lower())
        if not match:
            raise InputError(f"{text!r} is not a format: write fxp-s12/8 for 12 signed bits, 8 of them fraction")
        signed, width, fraction = match[1] == "s", int(match[2]), int(match[3])
        return cls(signed, width - signed - fraction, fraction)

    @classmethod
    def index(cls, count: int) -> "Format":
        """The format of a whole number below `count`."""
        return cls(False, max(1, (count - 1).bit_length()), 0)

    @property
    def width(self) -> int:
        return self.signed + self.integer + self.fraction

    @property
    def low(self) -> int:
        """The least raw integer."""
        return -self.high - 1 if self.signed else 0

    @property
    def high(self) -> int:
        """The greatest raw integer."""
        return (1 << (self.integer + self.fraction)) - 1

    def saturate(self, raw: NDArray[Any]) -> NDArray[Any]:
        kept: NDArray[Any] = np.clip(raw, self.low, self.high)
        return kept

    def __str__(self) -> str:
        return f"fxp-{'s' if self.signed else 'u'}{self.width}/{self.fraction}"
