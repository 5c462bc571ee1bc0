"""Whether received samples have the power that their own channel and noise level promise."""

from math import inf, log, sqrt

import numpy as np

from scma_golden.arrays import Floats
from scma_golden.link.link import Link
from scma_golden.link.received import Received

TOLERATED_RATIO = 1.5
"""A channel and a noise level are estimates, so the powers never agree exactly."""
STANDARD_ERRORS = 5
"""Few samples may miss by chance. The mean power of n has a relative error of about 1/√n."""


def power_contradiction(received: Received, link: Link) -> str | None:
    """A line with the likely slip, if the samples' power is far from |H|² + n0."""
    measured = np.mean(abs(received.samples.reshape(len(received), -1)) ** 2, axis=1)
    signal, n0 = _signal_power(received, link), received.n0
    allowed = log(TOLERATED_RATIO * (1 + link.estimation_error)) + STANDARD_ERRORS / sqrt(received.samples.size)

    def ratio(expected: Floats) -> float:
        """Each block counts alike, at whatever scale it has."""
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            return float(np.mean(measured / expected))

    def deviation(expected: Floats) -> float:
        return abs(log(ratio(expected))) if 0 < ratio(expected) < inf else inf

    if deviation(signal + n0) <= allowed:
        return None
    slips = _slips(signal, n0, link)
    fitting = [slip for slip, expected in slips.items() if deviation(expected) <= allowed]
    otherwise = f"samples, {'channel' if received.gains is None else 'gains'} and n0 must have one scale"
    likeliest = min(fitting, key=lambda slip: deviation(slips[slip]), default=otherwise)
    return f"the samples have {ratio(signal + n0):.3g} times the power that |H|² + n0 gives: {likeliest}"


def _signal_power(received: Received, link: Link) -> Floats:
    """(block,). The codebook has unit power, but on a flat link its resources may differ."""
    gains = abs(received.channel) ** 2
    if link.has_channel_matrix:
        resources = np.arange(link.codebook.resources) if link.is_flat else link.senders.resource_on
        sent = (link.codebook.powers[:, resources] * (resources >= 0)).repeat(
            link.block_length // len(resources), axis=1
        )
        gains = np.sum(gains * sent, axis=2) * (1 if link.is_flat else 1 - link.empty_subsymbols / link.subsymbols)
    elif received.gains is not None:
        gains = gains * np.sum(abs(received.gains) ** 2 * link.codebook.powers, axis=1)
    elif link.is_flat:
        gains = gains * link.codebook.powers.sum(axis=0)
    elif not link.grid.is_full:
        gains = gains * link.multicarrier.bin_powers
    power: Floats = gains.reshape(len(gains), -1).mean(axis=1)
    return power


def _slips(signal: Floats, n0: Floats, link: Link) -> dict[str, Floats]:
    """What to say, and the power to expect if that is what happened."""
    # The two ways to write an SNR give nearly the same power, so one line names both.
    as_snr = "n0 looks like an SNR, but it is the noise's variance: give 10^(-SNR/10) for an SNR in dB, or else 1/SNR"
    slips = {as_snr: signal + np.minimum(1 / n0, 10 ** (-n0 / 10))} if n0.min() > 1 else {}
    if link.is_flat:
        return slips
    length, plain = link.block_length, "it must be the plain DFT of the taps, as numpy.fft.fft gives it"
    return slips | {
        f"channel looks √N = {sqrt(length):.3g} times too large: {plain}": signal / length + n0,
        f"channel looks √N = {sqrt(length):.3g} times too small, or holds the taps: {plain}": signal * length + n0,
        f"channel looks N = {length} times too large: {plain}": signal / length**2 + n0,
        f"channel looks N = {length} times too small: {plain}": signal * length**2 + n0,
    }
