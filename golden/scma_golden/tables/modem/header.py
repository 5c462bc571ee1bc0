"""Where the modem finds a header's bits, and its fields."""

from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst.format2.header import CHECK_BYTES, FIELD_BITS, header_places
from scma_golden.burst.format2.layout import HEADER_BITS
from scma_golden.tables.modem.plan import BurstPlan

HEADER_BYTES, CHECKED_BYTES = HEADER_BITS // 8, HEADER_BITS // 8 - CHECK_BYTES


def field_place(name: str) -> slice:
    """In the header as one number, whose first bit is the most significant."""
    end = HEADER_BITS - sum(list(FIELD_BITS.values())[: list(FIELD_BITS).index(name)])
    return slice(end - FIELD_BITS[name], end)


@dataclass(frozen=True)
class Copies:
    """Every copy of the header's first bit, then those of its second, and so on."""

    bit: Ints
    block: Ints
    training_bin: Ints
    is_imaginary: Ints
    is_inverted: Ints

    @classmethod
    def of(cls, plan: BurstPlan) -> "Copies":
        carried, scrambler = header_places(plan.layout)
        order = np.argsort(carried, kind="stable")
        block, place = np.divmod(order, plan.layout.bits_per_block)
        return cls(carried[order], block, place // 2, place % 2, scrambler[order])
