"""The angle of a complex number, by CORDIC, and what an angle means for the frequency and the timing."""

from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import ANGLE, FREQUENCY, PHASOR, TIME, constant
from scma_golden.tables.modem.plan import BurstPlan, cordic_angles
from scma_hdl.pipeline.bundle import Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import choose, negated_if, plus_or_minus, times_constant
from scma_hdl.pipeline.wire import Wire

CORDIC_GROWTH = 2.4
"""A little over √2 for a corner, times 1.647 for the rotations."""


def angle(phasor: Complex) -> Wire:
    is_left = phasor.real.sign()
    real, imag = (negated_if(is_left, part.as_integer()) for part in (phasor.real, phasor.imag))
    turned: Wire = choose(is_left, is_left.constant(ANGLE.low), is_left.constant(0))
    most = int(CORDIC_GROWTH * real.high)
    for step, size in enumerate(cordic_angles().raw.tolist()):
        is_below = imag.sign()
        real, imag = (
            plus_or_minus(real, imag.halved(step).truncated(0), is_below).within(0, most).reg(),
            plus_or_minus(imag, real.halved(step).truncated(0), ~is_below).within(-most, most).reg(),
        )
        turned = (turned + choose(is_below, turned.constant(-size), turned.constant(size))).reg()
    return Wire.of(turned.pipe, turned.value[: ANGLE.width], ANGLE, turned.time)


class Offsets(Datapath):
    """Uses no multiplier. Bit-exact with `scma_golden.receive.modem.angle.Offsets`."""

    def __init__(self, plan: BurstPlan) -> None:
        super().__init__(Complex.of(PHASOR), {"per_period": FREQUENCY, "per_block": FREQUENCY, "advance": TIME})
        turn = angle(self.inputs)

        def scaled(factor: float, format: Format) -> Wire:
            return times_constant(turn, constant(factor)).to(format)

        offsets = {
            "per_period": scaled(1 / plan.layout.period, FREQUENCY),
            "per_block": scaled(1 / plan.layout.span, FREQUENCY),
            "advance": scaled(plan.link.block_length, TIME),
        }
        self.give(self.valid, offsets)
