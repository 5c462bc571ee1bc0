"""The numbers in the modem, ahead of its receiver. Its gain control makes them the same for every link."""

from math import floor, log2

import numpy as np

from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format

ADC = Format.parse("fxp-s12/11")
DC_LEVEL = Format.parse("fxp-s27/25")
CENTRED = Format.parse("fxp-s15/13")
"""A sample less the DC offset. Its two more fraction bits matter to a signal of a few steps of the ADC."""
POSITION = Format.parse("fxp-u40/0")
"""A sample's number. It wraps, as do a time, a frequency and an angle."""
TIME = Format.parse("fxp-s18/0")
"""In samples, from the middle of the last training block."""
FREQUENCY = Format.parse("fxp-s18/18")
"""In cycles a sample."""
GAIN = Format.parse("fxp-s5/0")
GAIN_RANGE = (-1, 11)
"""The power of 2 by which a burst's samples are scaled."""
ROTOR = Format.parse("fxp-s12/10")
ROTOR_BITS = 10
"""Of the phase, which index the oscillator's table."""
PHASOR = Format.parse("fxp-s18/13")
"""A mean of products, whose angle is wanted."""
ANGLE = Format.parse("fxp-s16/16")
"""In cycles."""
RESPONSE = Format.parse("fxp-s16/10")
"""The channel at one bin, times `BurstPlan.response_scale`."""
GROUP = Format.parse("fxp-s18/12")
"""The mean response of a few neighbouring bins."""
WEIGHT = Format.parse("fxp-s16/13")
POWER = Format.parse("fxp-u24/20")
HEADER_LLR = Format.parse("fxp-s12/4")
LOG_FRACTION = 6
SNR = Format.parse("fxp-s16/8")
"""In dB."""


def constant(value: float, bits: int = 9) -> Fixed:
    """A positive factor, rounded to so many significant bits, since each may cost an adder."""
    fraction = bits - 1 - floor(log2(value))
    return Fixed(np.array(round(value * 2**fraction)), fraction)


def wrapped(raw: int, format: Format) -> int:
    return (raw - format.low) % (1 << format.width) + format.low
