"""Error counts, and how far they can be trusted."""

from dataclasses import astuple, dataclass

import numpy as np
from scipy.special import betaincinv

from scma_golden.arrays import Ints

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Counts:
    blocks: int = 0
    symbols: int = 0
    symbol_errors: int = 0
    bit_errors: int = 0
    squared_block_errors: int = 0
    """The sum over blocks of the square of each one's symbol errors."""

    @classmethod
    def of(cls, sent: Ints, decided: Ints) -> "Counts":
        """Compare symbols (block, cluster, user)."""
        wrong = (sent != decided).sum(axis=(1, 2))
        bit_errors = np.bitwise_count(sent ^ decided).sum()
        return cls(len(sent), sent.size, int(wrong.sum()), int(bit_errors), int(np.sum(wrong**2)))

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(mine + theirs for mine, theirs in zip(astuple(self), astuple(other), strict=True)))

    def ser_interval(self, users: int) -> tuple[float, float]:
        """A Clopper-Pearson interval on an effective sample size, since errors come in bursts within a block.

        With too few errors to show their spread, a burst is taken to be a whole cluster.
        """
        errors = self.symbol_errors
        burst = float(users)
        if 1 < errors < self.symbols and self.blocks > 1:
            spread = (self.squared_block_errors - errors**2 / self.blocks) * self.blocks / (self.blocks - 1)
            burst = max(1.0, spread / (errors * (1 - errors / self.symbols)))
        wrong, right, tail = errors / burst, (self.symbols - errors) / burst, (1 - CONFIDENCE) / 2
        low = float(betaincinv(wrong, right + 1, tail)) if wrong else 0.0
        return low, float(betaincinv(wrong + 1, right, 1 - tail)) if right else 1.0
