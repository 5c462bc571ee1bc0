"""The codebooks that have a name."""

import numpy as np

from scma_golden.codebook.codebook import Codebook


def _paper() -> Codebook:
    """The 6x4 codebook in the appendix of Aquino and Mendes's paper.

    "Sparse code multiple access on the generalized frequency division multiplexing"
    """
    # Five constellations make up all twelve edges. Each is odd: symbols 3 and 2 negate symbols 0 and 1.
    a = (0.7851, -0.2243)
    b = (-0.1815 - 0.1318j, -0.6351 - 0.4615j)
    c = (-0.6351 + 0.4615j, 0.1815 - 0.1318j)
    d = (0.1392 - 0.1759j, 0.4873 - 0.6156j)
    e = (-0.0055 - 0.2242j, -0.0193 - 0.7848j)
    off = (0, 0)
    halves = np.array(
        [(off, b, off, a), (a, off, b, off), (c, d, off, off), (off, off, a, e), (e, off, off, c), (off, a, d, off)]
    )
    return Codebook(np.concatenate([halves, -halves[..., ::-1]], axis=2), "paper")


CODEBOOKS = {"paper": _paper()}
