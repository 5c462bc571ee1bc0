"""What the modem knows of a link's bursts: where their parts lie, and the constants of its search and its estimates."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst.format2.layout import Layout
from scma_golden.burst.formats import usual_plan
from scma_golden.burst.header import burst_format, link_digests
from scma_golden.burst.payload import SCRAMBLER_START
from scma_golden.errors import InputError
from scma_golden.link.link import Link
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem.formats import ANGLE, ROTOR, ROTOR_BITS, WEIGHT, constant
from scma_golden.tables.modem.smoother import Smoother
from scma_golden.tables.modem_tx import ShiftRegister
from scma_golden.waveform.dft_tables import unitary_factor

DC_CHUNK_BITS, DC_MEMORY_BITS = 6, 7
"""The DC offset is the mean of all chunks of 64 samples so far, and later of about the last 128 chunks."""
DETECTION_THRESHOLD = Fixed(np.array(5), 4)
"""The share of the energy that must repeat. White noise reaches it about once in 10⁹ steps."""
MOST_RESIDUAL = Fixed(np.array(3), 2)
"""A known block is there if less than this share of its power is left unexplained. That takes an SNR of about −7 dB."""
LEAST_POWER = Fixed(np.array(1), 5)
"""Nor is it there with less power than this, which is some 15 dB below that of the burst's short blocks."""
LEAST_RESIDUAL_GAIN = 0.8
"""Noise alone must leave more than `MOST_RESIDUAL`."""
LEAST_PERIODS_PER_BLOCK = 8
"""The search is off by a period or two, and the training tells the delay only within half a block."""
MOST_SPAN = 2048
CORDIC_STEPS = 14
INTERPOLATED_NOISE = 2 / 3
"""The mean share of two estimates' noise that lies on the line between them."""
DB_PER_OCTAVE = constant(10 * np.log10(2))


@dataclass(frozen=True)
class BurstPlan:
    """The *anchor* of a burst is the middle of its last training block. Times count from there."""

    layout: Layout
    smoother: Smoother

    @property
    def link(self) -> Link:
        return self.layout.link

    @property
    def window_steps(self) -> int:
        """The search adds up the products of so many periods with the period before."""
        return self.layout.short_blocks * self.layout.span // self.layout.period - 1

    @property
    def energy_bits(self) -> int:
        """The energy of the search's window is halved so often, to be near its mean power."""
        return ((self.window_steps + 1) * self.layout.period - 1).bit_length()

    @property
    def start_to_anchor(self) -> int:
        """For a channel of one path, which the modem puts in the middle of the guard."""
        layout, link = self.layout, self.link
        before = (layout.short_blocks + layout.training_blocks - 1) * layout.span
        return before + link.prefix - link.multicarrier.guard // 2 + link.block_length // 2

    @property
    def peak_to_anchor(self) -> int:
        """From the end of the window that repeats best."""
        return self.start_to_anchor - (self.window_steps + 1) * self.layout.period - self.link.window // 2

    @cached_property
    def sample_times(self) -> Ints:
        """Of a block's N samples, from its middle. They are rotated, so that the middle of the guard is delay 0."""
        length = self.link.block_length
        return (np.arange(length) + self.link.multicarrier.guard // 2) % length - length // 2

    @cached_property
    def rotors(self) -> Fixed:
        """(2, phase). Their length brings a burst whose gain has been set to the power that the receiver expects."""
        samples = (self.window_steps + 1) * self.layout.period
        length = np.sqrt(self.link.multicarrier.occupancy * samples / (1 << self.energy_bits))
        return Fixed.quantize(length * np.exp(-2j * np.pi * np.arange(1 << ROTOR_BITS) / (1 << ROTOR_BITS)), ROTOR)

    @property
    def response_scale(self) -> float:
        """Of a response over the channel: the DFT is not quite unitary, and QPSK is taken off without its 1/√2."""
        return float(np.sqrt(2) / unitary_factor(self.link.block_length))

    @cached_property
    def interpolation(self) -> Fixed:
        """(is first group, blocks in the group − 1, block, earlier or later estimate). The first follows the header."""
        most = self.layout.blocks_per_pilot
        is_first, last, block = np.indices((2, most, most))
        lead = is_first * self.layout.header_blocks
        share = np.minimum((lead + block + 1) / (lead + last + 2), 1)
        return Fixed.quantize(np.stack([1 - share, share], axis=-1) / self.response_scale, WEIGHT)

    @property
    def n0_per_residual(self) -> Fixed:
        """For the sum of two known blocks' residuals. It allows for the error of the channel estimate."""
        smoother = self.smoother
        mean = (1 << smoother.mean_bits) / (2 * len(smoother.group_of) * smoother.residual_gain)
        return constant(mean * (1 + INTERPOLATED_NOISE * smoother.noise_gain) / self.response_scale**2, bits=6)

    @property
    def noise_per_residual(self) -> Fixed:
        return constant(1 / self.smoother.residual_gain, bits=6)

    @property
    def training_sequence(self) -> ShiftRegister:
        """From the last two training blocks on, which are those that the modem uses."""
        return ShiftRegister.at((self.layout.training_blocks - 2) * self.layout.bits_per_block)

    @property
    def payload_scrambler(self) -> ShiftRegister:
        return ShiftRegister.at(SCRAMBLER_START)

    @property
    def answer_bits(self) -> int:
        return self.link.answer_shape[0] * sum(self.link.coding.column_bits)

    @property
    def shape_digest(self) -> int:
        return link_digests(self.link)[0]

    @property
    def usual_bytes(self) -> int:
        """Of a full burst, unless its sender chose another size."""
        return usual_plan(self.layout).capacity

    @property
    def usual_answers(self) -> int:
        return usual_plan(self.layout).transfer.answers

    @property
    def usual_samples(self) -> int:
        return self.layout.samples(usual_plan(self.layout).blocks(0))

    @property
    def grain(self) -> int:
        """The model takes samples in multiples of this: whole chunks for the DC offset, and whole periods."""
        return max(1 << DC_CHUNK_BITS, self.layout.period)

    @property
    def ring_depth(self) -> int:
        """The samples that the modem keeps: a burst's head and first group, and twice that for work that is late."""
        layout = self.layout
        return 1 << (3 * (layout.head_blocks + layout.blocks_per_pilot + 1) * layout.span - 1).bit_length()

    @property
    def flush_samples(self) -> int:
        """So much silence after a recording ends a burst that it has cut off."""
        layout = self.layout
        return (layout.head_blocks + 2 * (layout.blocks_per_pilot + self.link.blocks_per_answer + 2)) * layout.span


@lru_cache(maxsize=8)
def burst_plan(link: Link) -> BurstPlan:
    """It refuses a link that the modem cannot receive."""
    if link.is_flat or burst_format(link) != 2:
        raise InputError("the modem takes bursts of format 2, which need a guard band or a window: use the air link")
    layout = Layout(link)
    if link.block_length < (least := LEAST_PERIODS_PER_BLOCK * layout.period):
        raise InputError(f"the modem needs blocks of at least {least} samples on this band: add subcarriers")
    if layout.span > MOST_SPAN:
        raise InputError(f"the modem takes blocks of at most {MOST_SPAN} samples with their prefix, not {layout.span}")
    smoother = Smoother.of(link.multicarrier)
    if smoother.residual_gain < LEAST_RESIDUAL_GAIN:
        cure = "shorten the prefix, or use more subcarriers"
        raise InputError(f"the modem has too few bins to measure a guard of {link.multicarrier.guard} samples: {cure}")
    plan = BurstPlan(layout, smoother)
    if plan.answer_bits < 8:
        raise InputError(f"the modem needs a byte in each block or frame, and this link has {plan.answer_bits} bits")
    return plan


def cordic_angles() -> Fixed:
    return Fixed.quantize(np.arctan(0.5 ** np.arange(CORDIC_STEPS)) / (2 * np.pi), ANGLE)
