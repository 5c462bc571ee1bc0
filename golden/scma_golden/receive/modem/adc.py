"""From floating-point samples to the modem's input."""

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem.formats import ADC
from scma_golden.tables.modem.plan import BurstPlan


def converted(samples: Complexes) -> Fixed:
    """(2, sample). Full scale is 1, and anything beyond it is clipped."""
    return Fixed.quantize(samples.astype(np.complex128), ADC)


def silence(plan: BurstPlan) -> Fixed:
    """What follows a recording, so that the modem ends a burst that is cut off."""
    return converted(np.zeros(plan.flush_samples + plan.grain, dtype=np.complex128))
