"""What every channel code has."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.errors import InputError


class Code(ABC):
    """A systematic code over GF(`field`). Two are equal if their `digest` is."""

    name: str
    digest: str
    field: int
    length: int
    """The symbols of a codeword, before any are punctured or repeated."""
    sent: Ints
    """Which of its bits are sent, in their order."""
    usual_iterations: int
    crc_bits = crc_polynomial = 0

    @property
    @abstractmethod
    def information(self) -> Ints:
        """Where in a codeword the information symbols stand."""

    @abstractmethod
    def _encode(self, information: Ints) -> Ints: ...

    def encode(self, information: Ints) -> Ints:
        """From (frame, information symbol) to whole codewords (frame, symbol)."""
        if information.shape[1:] != self.information.shape or (information >> self.bits_per_symbol).any():
            raise InputError(f"the code takes (frames, {len(self.information)}) symbols, from 0 to {self.field - 1}")
        return self._encode(information)

    def crc_ok(self, symbols: Ints) -> NDArray[np.bool_]:
        """(frame,): whether the CRC holds in these codewords (symbol, frame). Without one it never does."""
        return np.zeros(symbols.shape[1], dtype=bool)

    @property
    def is_plain(self) -> bool:
        """Whether it has no CRC, and sends its bits in their order, with none twice."""
        return not self.crc_bits and bool((np.diff(self.sent) > 0).all())

    @property
    def bits_per_symbol(self) -> int:
        return self.field.bit_length() - 1

    @property
    def information_bits(self) -> int:
        return len(self.information) * self.bits_per_symbol

    @property
    def rate(self) -> float:
        return self.information_bits / len(self.sent)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r}, {self.information_bits} bits in {len(self.sent)})"
