"""Taking the carrier's offset off the samples, and setting their gain."""

from scma_golden.arrays import Ints
from scma_golden.numbers.fixed import Fixed, complex_product
from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import FREQUENCY, ROTOR_BITS
from scma_golden.tables.modem.plan import BurstPlan


def mix(plan: BurstPlan, samples: Fixed, times: Ints, frequency: int, gain: int, result: Format) -> Fixed:
    phases = (times * frequency >> FREQUENCY.fraction - ROTOR_BITS) % (1 << ROTOR_BITS)
    return complex_product(samples, plan.rotors[:, phases]).halved(-gain).to(result)
