"""The angle of a complex number, by CORDIC, and what an angle means for the frequency and the timing."""

from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem.formats import ANGLE, FREQUENCY, constant
from scma_golden.tables.modem.plan import BurstPlan, cordic_angles


def angle(phasor: Fixed) -> Fixed:
    """In cycles, from −½ to ½."""
    is_left = phasor.raw[0] < 0
    real, imag = np.where(is_left, -phasor.raw, phasor.raw)
    turned = is_left * ANGLE.low
    for step, size in enumerate(cordic_angles().raw):
        sign = np.where(imag < 0, -1, 1)
        real, imag, turned = real + sign * (imag >> step), imag - sign * (real >> step), turned + sign * size
    return Fixed((turned - ANGLE.low) % (1 << ANGLE.width) + ANGLE.low, ANGLE.fraction)


@dataclass(frozen=True)
class Offsets:
    """Three readings of one angle, as raw integers."""

    per_period: Ints
    """The frequency, if it is the turn in one period of the short blocks."""
    per_block: Ints
    """The frequency, if it is the turn from one block to the next."""
    advance: Ints
    """By how many samples the burst is early, if it is the turn from one bin to the next."""

    @classmethod
    def of(cls, plan: BurstPlan, phasor: Fixed) -> "Offsets":
        turn = angle(phasor)
        return cls(
            (turn * constant(1 / plan.layout.period)).rounded(FREQUENCY.fraction).raw,
            (turn * constant(1 / plan.layout.span)).rounded(FREQUENCY.fraction).raw,
            (turn * constant(plan.link.block_length)).rounded(0).raw,
        )
