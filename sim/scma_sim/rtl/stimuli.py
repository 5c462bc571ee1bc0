"""Inputs for the cores, from everyday to extreme."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Complexes, Floats
from scma_golden.link.design import Design
from scma_golden.link.observation import Observation
from scma_golden.link.received import Received
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.numbers.gaussian import complex_normal
from scma_golden.ports import (
    CoreInput,
    Decisions,
    FixedAntennas,
    FixedBlocks,
    FixedGram,
    FixedObservation,
    FixedReceived,
    Trial,
)
from scma_golden.receive.chain import core_input
from scma_golden.receive.matched import combined, match_fixed
from scma_golden.tables.detector import rounded_codewords
from scma_golden.tables.tester import DEVIATION, RANDOM
from scma_golden.transmit.draw import draw_blocks

Rng = np.random.Generator
Draw = Callable[[Format, tuple[int, ...], Rng], Fixed]


def any_bits(format: Format, shape: tuple[int, ...], rng: Rng) -> Fixed:
    """Values of every magnitude that the format has."""
    raw = rng.integers(format.low, format.high, shape, endpoint=True)
    return Fixed(raw >> rng.integers(format.width, size=shape) * rng.integers(2, size=shape), format.fraction)


def extremes(format: Format, shape: tuple[int, ...], rng: Rng) -> Fixed:
    return Fixed(rng.choice([format.low, format.high], shape), format.fraction)


def zeros(format: Format, shape: tuple[int, ...], rng: Rng) -> Fixed:
    return Fixed(np.zeros(shape, dtype=np.int64), format.fraction)


class ReceiverStimuli:
    """Each method gives `count` blocks."""

    def __init__(self, design: Design, rng: Rng) -> None:
        self.design, self.rng = design, rng

    def noisy(self, count: int) -> FixedBlocks:
        """Real blocks, each at an SNR of its own."""
        blocks = (draw_blocks(self.design.link, 1, snr, self.rng)[1] for snr in self.rng.uniform(0, 40, count))
        received = combined(self.design.link, Received.joined(blocks))
        if self.design.link.has_channel_matrix:
            return FixedAntennas.quantize(received, self.design)
        return FixedReceived.quantize(received, self.design.word_lengths)

    def full_scale(self, count: int) -> FixedBlocks:
        """The first block is constant, which drives one bin of the DFT as far as it can go."""
        blocks = self._drawn(extremes, count)
        blocks.sample.raw[:, 0] = self.design.word_lengths.sample.low
        return blocks

    def zero_channel(self, count: int) -> FixedBlocks:
        """The first block has no channel at all, and the others lose half their bins."""
        blocks = self.noisy(count)
        blocks.channel.raw[:] *= self.rng.integers(2, size=blocks.channel.raw.shape[1:])
        blocks.channel.raw[:, 0] = 0
        return blocks

    def ties(self, count: int) -> FixedBlocks:
        """Silence, which lies midway between opposite codewords."""
        blocks = self.noisy(count)
        return replace(blocks, sample=zeros(self.design.word_lengths.sample, blocks.sample.raw.shape, self.rng))

    def random_bits(self, count: int) -> FixedBlocks:
        return self._drawn(any_bits, count)

    def _drawn(self, draw: Draw, count: int) -> FixedBlocks:
        formats, link = self.design.word_lengths, self.design.link
        if link.has_channel_matrix:
            bins = count, link.antennas, link.block_length
            channel = draw(formats.channel, (2, *bins, link.codebook.graph.max_degree), self.rng)
            return FixedAntennas(draw(formats.sample, (2, *bins), self.rng), channel, draw(formats.n0, bins, self.rng))
        shape = 2, count, link.block_length
        sample, channel = (draw(format, shape, self.rng) for format in (formats.sample, formats.channel))
        return FixedReceived(sample, channel, draw(formats.n0, shape[1:], self.rng))


class DetectorStimuli:
    """Each method gives `count` clusters. Where a codebook can be loaded, all but `noisy` load one."""

    def __init__(self, design: Design, rng: Rng) -> None:
        self.design, self.rng = design, rng

    def noisy(self, count: int) -> FixedObservation:
        """Real clusters, each resource at an SNR of its own."""
        gains, variance = self._gains(count), self._variances(count)
        noise = np.sqrt(variance) * complex_normal(self.rng, variance.shape)
        return self._quantized(self._sent(count, gains) + noise, variance, gains)

    def full_scale(self, count: int) -> FixedObservation:
        return self._drawn(extremes, count)

    def zero_channel(self, count: int) -> FixedObservation:
        """Half the resources are erased."""
        clusters = self.noisy(count)
        erased = self.rng.random(clusters.log_variance.raw.shape) < 0.5
        clusters.mean.raw[:, erased] = 0
        clusters.log_variance.raw[erased] = self.design.word_lengths.log_variance.high
        if clusters.gains is not None:
            clusters.gains.raw[:, erased] = 0
        return self._relabelled(clusters)

    def ties(self, count: int) -> FixedObservation:
        """Midway between two clusters, or silence."""
        gains = self._gains(count)
        midway = (self._sent(count, gains) + self._sent(count, gains)) / 2 * self.rng.integers(2, size=(count, 1))
        return self._relabelled(self._quantized(midway, self._variances(count), gains))

    def random_bits(self, count: int) -> FixedObservation:
        return self._drawn(any_bits, count)

    def _gains(self, count: int) -> Complexes | None:
        codebook = self.design.link.codebook
        shape = (count, codebook.users, codebook.resources)
        return complex_normal(self.rng, shape) if self.design.link.has_gains else None

    def _sent(self, count: int, gains: Complexes | None) -> Complexes:
        codebook = self.design.link.codebook
        return codebook.encode(codebook.draw_symbols(self.rng, count), gains)

    def _variances(self, count: int) -> Floats:
        return 10 ** (-self.rng.uniform(0, 25, (count, self.design.link.codebook.resources)) / 10)

    def _sides(self, count: int) -> NDArray[np.bool_] | None:
        return self.rng.random(count) < 0.5 if self.design.receiver.switch else None

    def _quantized(self, mean: Complexes, variance: Floats, gains: Complexes | None) -> FixedObservation:
        design, codebook = self.design, self.design.link.codebook
        priors = self.rng.normal(0, 3, (len(mean), codebook.users, codebook.bits_per_symbol))
        clusters = FixedObservation.quantize(Observation(mean, variance, gains=gains, priors=priors), design)
        return replace(clusters, below=self._sides(len(mean)))

    def _relabelled(self, clusters: FixedObservation) -> FixedObservation:
        """With the same codewords for other symbols."""
        if not self.design.hardware.loadable_codebook:
            return clusters
        symbols = self.rng.permutation(self.design.link.codebook.size)
        return replace(clusters, codewords=rounded_codewords(self.design)[..., symbols])

    def _drawn(self, draw: Draw, count: int) -> FixedObservation:
        design, codebook, formats = self.design, self.design.link.codebook, self.design.word_lengths
        ports = (codebook.resources, codebook.graph.max_degree)

        def drawn_if(wanted: bool, format: Format, *shape: int) -> Fixed | None:
            return draw(format, shape, self.rng) if wanted else None

        return FixedObservation(
            draw(formats.mean, (2, count, codebook.resources), self.rng),
            draw(formats.log_variance, (count, codebook.resources), self.rng),
            drawn_if(design.link.has_gains, formats.path_gain, 2, count, *ports),
            drawn_if(design.hardware.priors, formats.llr, count, codebook.users, codebook.bits_per_symbol),
            self._sides(count),
            drawn_if(design.hardware.loadable_codebook, formats.point, 2, *ports, codebook.size),
        )


def _gram(design: Design, name: str, clusters: int, rng: Rng) -> FixedGram:
    """What the matched filter gives, or for the two extreme kinds any bits at all."""
    formats, book = design.word_lengths, design.link.codebook
    blocks = getattr(ReceiverStimuli(design, rng), name)(-(-clusters // design.link.clusters))
    found, draw = match_fixed(design, blocks), {"full_scale": extremes, "random_bits": any_bits}.get(name)
    shape = len(found), book.users, book.bits_per_symbol
    priors = draw(formats.llr, shape, rng) if draw else Fixed.quantize(rng.normal(0, 3, shape), formats.llr)
    if draw:
        entries = (draw(formats.gram, part.raw.shape, rng) for part in (found.matched, found.powers, found.couplings))
        log_variance = draw(formats.log_variance, found.log_variance.raw.shape, rng)
        found = FixedGram(next(entries), next(entries), next(entries), log_variance)
    return replace(found, priors=priors if design.hardware.priors else None)


def _symbols(design: Design, name: str, blocks: int, rng: Rng) -> Decisions:
    """For the transmitter. A block of equal clusters has the highest peak, and `random_bits` sets unused bits too."""
    link, book = design.link, design.link.codebook
    symbols = book.draw_symbols(rng, blocks, 1 if name == "full_scale" else link.clusters)
    if name == "random_bits":
        symbols = rng.integers(book.size, size=symbols.shape)
    return Decisions(np.broadcast_to(symbols, (blocks, link.clusters, book.users)).reshape(-1, book.users))


def _trial(design: Design, name: str, clusters: int, rng: Rng) -> Trial:
    """For the tester, at an SNR that makes many errors, or with the most noise, none, or any."""
    trial = Trial.at(design, rng.uniform(3, 10), clusters, np.random.SeedSequence(rng.integers(1 << 31)))
    changes: dict[str, dict[str, Any]] = {
        "full_scale": {"deviation": DEVIATION.high, "key": (RANDOM.high, RANDOM.high)},
        "zero_channel": {"log_variance": design.word_lengths.log_variance.high},
        "ties": {"deviation": 0},
        "random_bits": {"deviation": int(any_bits(DEVIATION, (), rng).raw)},
    }
    return replace(trial, **changes.get(name, {}))


SHARES = {"noisy": 0.6, "full_scale": 0.1, "zero_channel": 0.1, "ties": 0.1, "random_bits": 0.1}
"""The stimuli, and how much of a verification each one makes up."""


def stimulus(design: Design, core: str, name: str, clusters: int, rng: Rng) -> CoreInput:
    """One kind of input for a core, at least `clusters` long."""
    link, plain = design.link, design.uncoded()
    answers = -(-clusters // (link.clusters * link.blocks_per_answer))
    if core == "transmitter":
        return _symbols(design, name, answers, rng)
    if core == "tester":
        return _trial(design, name, clusters, rng)
    if link.code and name == "noisy":
        # Around where the code begins to work, so that bursts take any number of rounds.
        snrs_db = link.shannon_db + 1 + 12 * rng.random(answers) ** 2
        return core_input(design, Received.joined(draw_blocks(link, 1, snr_db, rng)[1] for snr_db in snrs_db))
    if core == "detector" and link.has_channel_matrix:
        return _gram(plain, name, clusters, rng)
    if core == "detector" or (link.is_flat and not link.has_channel_matrix):
        observation: FixedObservation = getattr(DetectorStimuli(plain, rng), name)(
            answers * link.blocks_per_answer if link.code else clusters
        )
        return observation
    blocks: FixedBlocks = getattr(ReceiverStimuli(plain, rng), name)(answers * link.blocks_per_answer)
    return blocks
