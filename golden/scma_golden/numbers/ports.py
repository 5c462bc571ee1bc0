"""What the cores take in, as integers, and how floating-point values get there."""

from dataclasses import dataclass

import numpy as np

from scma_golden.channel.transmit import Received
from scma_golden.describe.word_lengths import WordLengths
from scma_golden.detect.observation import Observation
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.logarithms import log_constant


@dataclass(frozen=True)
class FixedReceived:
    """The input of the receiver core."""

    sample: Fixed
    """(2, block, N)"""
    channel: Fixed
    """(2, block, N)"""
    n0: Fixed
    """(block, N): the noise in each bin."""

    @classmethod
    def quantize(cls, received: Received, formats: WordLengths) -> "FixedReceived":
        """As a radio's gain control and converter do: scale each block by a power of 2 to about 1, and round."""
        n0 = received.n0[:, None]
        power = np.mean(np.abs(received.channel) ** 2, axis=1, keepdims=True) + n0
        gain = 2.0 ** -np.round(np.log2(power) / 2)
        return cls(
            Fixed.quantize(received.samples * gain, formats.sample),
            Fixed.quantize(received.channel * gain, formats.channel),
            Fixed.quantize(np.broadcast_to(n0 * gain**2, received.samples.shape), formats.n0),
        )


@dataclass(frozen=True)
class FixedObservation:
    """The input of the detector core."""

    mean: Fixed
    """(2, word, resource)"""
    log_variance: Fixed
    """(word, resource)"""

    @classmethod
    def quantize(cls, observation: Observation, formats: WordLengths) -> "FixedObservation":
        return cls(
            Fixed.quantize(observation.mean, formats.mean), log_constant(observation.variance, formats.log_variance)
        )
