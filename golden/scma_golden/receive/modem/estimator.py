"""What a known block tells of the channel, the noise, the timing and the frequency."""

from dataclasses import dataclass

import numpy as np

from scma_golden.numbers.fixed import Fixed, complex_product, dot
from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import GROUP, PHASOR, POWER, RESPONSE
from scma_golden.tables.modem.plan import BurstPlan
from scma_golden.tables.modem.smoother import TAPS
from scma_golden.waveform.training import prbs


@dataclass(frozen=True)
class Estimate:
    channel: Fixed
    """(2, row)"""
    slope: Fixed
    """Each bin's response times the conjugate of its neighbour's, averaged. Its angle is the mean delay."""
    turn: Fixed
    """The same with the known block before. Its angle is what is left of the frequency offset."""
    power: Fixed
    residual: Fixed
    """The power that the smoothed channel does not explain."""


def responses(plan: BurstPlan, spectrum: Fixed, number: int) -> Fixed:
    """(2, training bin), from the spectrum (2, N) of the known block with this number."""
    bits = plan.layout.bits_per_block
    known = Fixed(1 - 2 * prbs(bits, number * bits).reshape(-1, 2).T, 0)
    return complex_product(spectrum[:, plan.link.multicarrier.training_bins], known.conjugate()).to(RESPONSE)


def estimate(plan: BurstPlan, measured: Fixed, before: Fixed) -> Estimate:
    """From the responses of a known block, and of the one before it."""
    smoother = plan.smoother
    sums = np.zeros((2, max(smoother.groups, TAPS)), dtype=np.int64)
    np.add.at(sums.T, smoother.group_of, measured.raw.T)
    groups = Fixed(sums, measured.fraction + smoother.group_bits).to(GROUP)
    taps = groups[:, smoother.first_group[:, None] + np.arange(TAPS)]
    channel = (taps * smoother.weights).apply(np.sum, axis=-1).to(RESPONSE)

    def mean(terms: Fixed, format: Format) -> Fixed:
        return terms.apply(np.sum, axis=-1).halved(smoother.mean_bits).to(format)

    uppers = np.flatnonzero(smoother.follows_its_neighbour)
    left = measured - channel[:, smoother.training_row]
    return Estimate(
        channel,
        slope=mean(complex_product(measured[:, uppers], measured[:, uppers - 1].conjugate()), PHASOR),
        turn=mean(complex_product(measured, before.conjugate()), PHASOR),
        power=mean(dot(measured, measured), POWER),
        residual=mean(dot(left, left), POWER),
    )
