"""From a detection to a header, and to the blocks for the receiver with their channel and their noise."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst.format2.header import from_bytes
from scma_golden.burst.header import Header
from scma_golden.burst.payload import Plan
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import FixedReceived
from scma_golden.receive.modem.angle import Offsets
from scma_golden.receive.modem.estimator import Estimate, estimate, responses
from scma_golden.receive.modem.front import Front
from scma_golden.receive.modem.header import header_bytes
from scma_golden.receive.modem.interpolator import interpolate, noise_level
from scma_golden.receive.modem.mixer import mix
from scma_golden.receive.modem.quality import is_present
from scma_golden.receive.modem.search import Detection
from scma_golden.tables.modem.plan import burst_plan
from scma_golden.waveform.dft import dft


@dataclass(frozen=True)
class Group:
    """The payload blocks before one pilot."""

    blocks: FixedReceived
    is_cut_off: bool
    """Whether this pilot, or one before it, was missing."""


class Acquisition:
    """One detection's timing and frequency. A slot is counted in blocks from the last training block."""

    def __init__(self, design: Design, front: Front, detection: Detection) -> None:
        self._plan, self._formats, self._front = burst_plan(design.link), design.word_lengths, front
        self.anchor, self._gain = detection.anchor, detection.gain
        self.frequency = int(Offsets.of(self._plan, detection.product).per_period)
        # The first look sets the timing. The second, with no neighbour in its window, gives the channel.
        rough = self._train()
        self.anchor -= int(Offsets.of(self._plan, rough.slope).advance)
        self.training = self._train()

    @property
    def is_confirmed(self) -> bool:
        return bool(is_present(self.training.power, self.training.residual))

    def read_header(self) -> tuple[bytes, Header | None]:
        """None for a header that is damaged, or of another link, or not of bytes."""
        plan = self._plan
        octets = header_bytes(plan, self._spectra(1 + np.arange(plan.layout.header_blocks)), self.training.channel)
        header = from_bytes(plan.layout, octets)
        if not header or header.transfer.is_symbols or header.transfer.shape_digest != plan.shape_digest:
            return octets, None
        return octets, header if header.transfer.answers else None

    def read_payload(self, header: Header) -> Iterator[Group]:
        """After a missing pilot it goes on only until the receiver has a whole number of answers."""
        plan, layout, per_answer = self._plan, self._plan.layout, self._plan.link.blocks_per_answer
        length = len(Plan(plan.link, header.transfer).part(header.number))
        blocks = max(1, -(-8 * length // plan.answer_bits)) * per_answer
        earlier, slot, done, is_cut_off = self.training, layout.header_blocks + 1, 0, False
        while count := min(blocks - done, layout.blocks_per_pilot):
            number = layout.training_blocks + done // layout.blocks_per_pilot
            measured = responses(plan, self._spectra(np.array([slot + count]))[:, 0], number)
            later = estimate(plan, measured, measured)
            is_cut_off = is_cut_off or not is_present(later.power, later.residual)
            channel = interpolate(plan, earlier.channel, later.channel, count, done == 0, self._formats)
            n0 = noise_level(plan, earlier.residual, later.residual, self._formats)
            samples = self._samples(slot + np.arange(count))
            yield Group(FixedReceived(samples, channel, n0.apply(np.broadcast_to, samples.raw.shape[1:])), is_cut_off)
            earlier, slot, done = later, slot + count + 1, done + count
            if is_cut_off:
                blocks = -(-done // per_answer) * per_answer
            else:
                self._front.resume_at(self.anchor + (slot - 1) * layout.span)

    def _train(self) -> Estimate:
        plan, spectra = self._plan, self._spectra(np.array([-1, 0]))
        before, last = (responses(plan, spectra[:, at], plan.layout.training_blocks - 2 + at) for at in range(2))
        found = estimate(plan, last, before)
        self.frequency += int(Offsets.of(plan, found.turn).per_block)
        return found

    def _samples(self, slots: Ints) -> Fixed:
        times = np.add.outer(slots * self._plan.layout.span, self._plan.sample_times)
        samples = self._front.read(self.anchor + times)
        return mix(self._plan, samples, times, self.frequency, self._gain, self._formats.sample)

    def _spectra(self, slots: Ints) -> Fixed:
        return dft(self._samples(slots), self._formats.twiddle, self._formats.spectrum)
