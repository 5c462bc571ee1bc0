"""What real radios do to a signal, besides the channel and the noise."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.errors import require_between

RAPP_SMOOTHNESS = 3
LOOP_BANDWIDTH = 0.005
"""Of the oscillator's loop, in cycles a sample. Phase noise is flat below it, and falls by 20 dB a decade above."""
ADC_LEVEL = 0.25
"""The gain control brings each block's RMS to this share of the converter's full scale."""


@dataclass(frozen=True)
class Radio:
    """The defaults are those of a perfect one."""

    backoff_db: float | None = None
    """How far the mean power lies below the saturation of the amplifier."""
    carrier_offset: float = 0
    """In cycles a sample. The receiver does not correct it."""
    phase_noise_deg: float = 0
    """Its RMS."""
    iq_gain_db: float = 0
    iq_phase_deg: float = 0
    """With `iq_gain_db`, how the receiver's Q branch differs from its I branch."""
    adc_bits: int | None = None

    def __post_init__(self) -> None:
        require_between("backoff_db", self.backoff_db or 0, -10, 100)
        require_between("carrier_offset_hz, as a share of the sample rate,", self.carrier_offset, -0.5, 0.5)
        require_between("phase_noise_deg", self.phase_noise_deg, 0, 90)
        require_between("iq_gain_db", self.iq_gain_db, -10, 10)
        require_between("iq_phase_deg", self.iq_phase_deg, -45, 45)
        require_between("adc_bits", 1 if self.adc_bits is None else self.adc_bits, 1, 32)

    def amplified(self, samples: Complexes, mean_power: float | Floats) -> Complexes:
        """Through Rapp's amplifier, and scaled so that the part which is still the signal keeps its power."""
        if self.backoff_db is None:
            return samples
        compressed: Complexes = samples * _rapp_gain(abs(samples) ** 2 / mean_power, self.backoff_db)
        return compressed / _linear_gain(self.backoff_db)

    def rotated(self, rng: np.random.Generator, taps: Complexes, times: int) -> Complexes:
        """Taps (block, ..., time, delay), turned by the receiver's oscillator at each time."""
        if not (self.carrier_offset or self.phase_noise_deg):
            return taps
        phases = 2 * np.pi * self.carrier_offset * np.arange(times) + self._phase_noise(rng, len(taps), times)
        turned: Complexes = taps * np.exp(1j * phases).reshape(len(taps), *[1] * (taps.ndim - 3), times, 1)
        return turned

    def _phase_noise(self, rng: np.random.Generator, blocks: int, times: int) -> Floats:
        from scipy.signal import lfilter  # slow to load

        pole, steps = np.exp(-2 * np.pi * LOOP_BANDWIDTH), rng.standard_normal((blocks, times))
        steps[:, 1:] *= np.sqrt(1 - pole**2)  # the first stays whole, so that the variance is 1 from the start
        phases: Floats = np.radians(self.phase_noise_deg) * lfilter([1], [1, -pole], steps)
        return phases

    def converted(self, samples: Complexes) -> Complexes:
        """Rows of samples through the receiver's mixer and converter."""
        if self.iq_gain_db or self.iq_phase_deg:
            branch = 10 ** (self.iq_gain_db / 20) * np.exp(1j * np.radians(self.iq_phase_deg))
            # Scaled so that the signal keeps its gain, and only its image is added.
            samples = samples + (1 - np.conj(branch)) / (1 + branch) * samples.conj()
        if self.adc_bits is None:
            return samples
        levels = 1 << self.adc_bits - 1
        step = np.sqrt(np.mean(abs(samples) ** 2, axis=1, keepdims=True)) / ADC_LEVEL / levels
        real, imag = (
            np.clip(np.floor(part / step), -levels, levels - 1) + 0.5 for part in (samples.real, samples.imag)
        )
        quantized: Complexes = (real + 1j * imag) * step
        return quantized


def _rapp_gain(relative_power: Floats, backoff_db: float) -> Floats:
    gain: Floats = (1 + (relative_power * 10 ** (-backoff_db / 10)) ** RAPP_SMOOTHNESS) ** (-0.5 / RAPP_SMOOTHNESS)
    return gain


@cache
def _linear_gain(backoff_db: float) -> float:
    """Bussgang's gain, for a Gaussian signal, whose power has an exponential distribution."""
    powers, weights = np.polynomial.laguerre.laggauss(100)
    return float(weights @ (powers * _rapp_gain(powers, backoff_db)))
