"""The constants of the layered decoder in fixed point."""

import numpy as np

from scma_golden.describe.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.detector import SIXTEENTHS


def check_weight(design: Design) -> Fixed:
    return Fixed.quantize(design.loop.weight, SIXTEENTHS)


def belief_format(design: Design) -> Format:
    """Holds a bit's channel LLR and all its messages, so that it never saturates."""
    code, llr = design.link.ldpc, design.word_lengths.llr
    greatest_message = int((Fixed(np.array(llr.high), 0) * check_weight(design)).rounded(0).raw)
    greatest = -llr.low + int(np.bincount(code.members[code.is_edge]).max()) * greatest_message
    return Format(True, greatest.bit_length() - llr.fraction, llr.fraction)
