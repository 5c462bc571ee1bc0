"""The CRCs of a transport block: 3GPP TS 38.212, section 5.1."""

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.fec.field import to_bits

POLYNOMIALS = {0: 0x1, 16: 0x11021, 24: 0x1864CFB}
"""By their length: none, CRC16 and CRC24A."""


def crc_rules(payload_bits: int, length: int) -> Ints:
    """(payload bit, CRC bit). The register starts at 0, so the CRC is the payload times this matrix."""
    remainder, remainders = 1 << length >> 1, []
    for _ in range(payload_bits):
        remainder <<= 1
        remainder ^= POLYNOMIALS[length] * (remainder >> length)
        remainders.append(remainder)
    return to_bits(np.array(remainders[::-1])[:, None], length)
