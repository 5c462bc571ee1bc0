"""The frames whose CRC has held. Their information stands, and in floating point they are cancelled from then on.

The hardware has no encoder to cancel with. There a solved frame's LLRs soon saturate, which comes to much the same.
"""

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Costs, Ints
from scma_golden.fec.code import Code

CERTAIN = 1 << 12
"""A cost that outweighs any LLR."""


class SolvedFrames:
    def __init__(self, code: Code, bursts: int, frames: int) -> None:
        self._code, self._frames = code, frames
        self._is_solved = np.zeros((bursts, frames), dtype=bool)
        self._codewords = np.zeros((bursts, frames, code.length), dtype=np.int8)

    def settle(self, bursts: Ints, decided: Ints, extrinsic: Costs) -> tuple[Ints, Costs, NDArray[np.bool_]]:
        """The decisions (symbol, frame) of these bursts and the decoder's costs, with the solved frames made certain.

        Also whether each frame is solved.
        """
        code = self._code
        (new,) = np.nonzero(code.crc_ok(decided) & ~self._is_solved[bursts].ravel())
        if len(new):
            places = bursts[new // self._frames], new % self._frames
            self._is_solved[places], self._codewords[places] = True, code.encode(decided[code.information][:, new].T)
        is_solved, codewords = self._is_solved[bursts].ravel(), self._codewords[bursts].reshape(-1, code.length).T
        certain = CERTAIN * (codewords[:, None] != np.arange(code.field)[:, None])
        settled = (
            np.where(is_solved, certain, extrinsic).astype(extrinsic.dtype)
            if extrinsic.dtype.kind == "f"
            else extrinsic
        )
        return np.where(is_solved, codewords, decided), settled, is_solved
