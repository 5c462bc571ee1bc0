"""Whether a known block is there at all, and at what SNR."""

import numpy as np
from numpy.typing import NDArray

from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.logarithmic import log2
from scma_golden.tables.modem.formats import LOG_FRACTION, POWER, SNR
from scma_golden.tables.modem.plan import DB_PER_OCTAVE, LEAST_POWER, MOST_RESIDUAL, BurstPlan


def is_present(power: Fixed, residual: Fixed) -> NDArray[np.bool_]:
    return ((residual - power * MOST_RESIDUAL).raw < 0) & ((power - LEAST_POWER).raw > 0)


def snr_db(plan: BurstPlan, power: Fixed, residual: Fixed) -> Fixed:
    noise = (residual * plan.noise_per_residual).to(POWER)
    octaves = log2((power - noise).to(POWER), LOG_FRACTION) - log2(noise, LOG_FRACTION)
    return (octaves * DB_PER_OCTAVE).to(SNR)
