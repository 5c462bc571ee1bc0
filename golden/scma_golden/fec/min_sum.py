"""What the layered min-sum decoder is set to. Its model, its kernel and its RTL share this."""

from dataclasses import dataclass

import numpy as np

from scma_golden.fec.ldpc import Ldpc
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format


@dataclass(frozen=True)
class MinSum:
    code: Ldpc
    iterations: int
    weight: float
    """The factor on each message of a check."""
    fixed_weight: Fixed
    llr: Format
    """Of the channel's LLRs and the messages, in fixed point."""

    @property
    def greatest_message(self) -> int:
        return int((Fixed(np.array(self.llr.high), 0) * self.fixed_weight).rounded(0).raw)

    @property
    def belief(self) -> Format:
        """Holds a bit's channel LLR and all its messages, so that it never saturates."""
        code, llr = self.code, self.llr
        greatest = -llr.low + int(np.bincount(code.members[code.is_edge]).max()) * self.greatest_message
        return Format(True, greatest.bit_length() - llr.fraction, llr.fraction)
