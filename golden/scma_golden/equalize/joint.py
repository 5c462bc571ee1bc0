"""The ring equalizer with one iteration of the detector between its passes."""

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.channel.transmit import Received
from scma_golden.describe.design import Design
from scma_golden.describe.link import Link
from scma_golden.describe.receiver import JOINT_ITERATION, Equalizer
from scma_golden.detect import maxlog
from scma_golden.detect.observation import Observation
from scma_golden.detect.schedule import incoming, total_cost
from scma_golden.equalize.moments import pair_moments, pair_moments_fixed, point_moments
from scma_golden.equalize.prior import FixedGaussians, replace_prior, replace_prior_fixed
from scma_golden.equalize.ring import propagate, ring_cavity_fixed
from scma_golden.equalize.spectrum import FixedSpectrum
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.ports import FixedObservation, FixedReceived


def equalize(link: Link, equalizer: Equalizer, received: Received) -> Observation:
    codebook = link.codebook
    messages: Floats | None = None

    def moments(cavity: Observation) -> tuple[Complexes, Floats]:
        nonlocal messages
        metrics = cavity.metrics(codebook)
        messages = maxlog.iterate(codebook, JOINT_ITERATION, metrics, messages)
        if equalizer.moments == "pairs":
            return pair_moments(codebook, messages)
        heard = [incoming(codebook, messages, resource) for resource in range(codebook.resources)]
        return point_moments(codebook, list(map(total_cost, metrics, heard)))

    if equalizer.moments == "pairs":
        # The detector starts afresh: that costs no errors, and keeps messages off the stream between the two.
        return propagate(link, equalizer, received, moments, replace_prior).observed(link)
    cavity = propagate(link, equalizer, received, moments)
    return cavity.observed(link, messages)


def equalize_fixed(design: Design, received: FixedReceived) -> FixedObservation:
    """`joint` with `moments=pairs`, as the hardware computes it. With no updates it is `mmse`."""
    link, formats = design.link, design.word_lengths
    spectrum = FixedSpectrum.of(design, received)
    grid = spectrum.log_noise.raw.shape

    def to_clusters(values: Fixed) -> Fixed:
        leading = values.raw.shape[:-3]
        blocks = values.apply(np.broadcast_to, (*leading, *grid)).reshape(*leading, -1, link.block_length)
        return blocks[..., link.grid_positions].reshape(*leading, -1, link.codebook.resources)

    def to_grid(words: Fixed) -> Fixed:
        leading = words.raw.shape[:-2]
        blocks = words.reshape(*leading, -1, link.block_length)
        return blocks[..., np.argsort(link.grid_positions, axis=None)].reshape(*leading, *grid)

    def observed(cavity: FixedGaussians) -> FixedObservation:
        return FixedObservation(to_clusters(cavity.mean), to_clusters(cavity.log_variance))

    prior = FixedGaussians(
        Fixed.quantize(np.zeros((2, *grid)), formats.value), Fixed.quantize(np.zeros((*grid[:2], 1)), formats.log)
    )
    cavity, messages = ring_cavity_fixed(design, spectrum, prior), None
    for _ in range(design.equalizer.updates):
        messages = maxlog.iterate_fixed(design, JOINT_ITERATION, observed(cavity), messages)
        mean, variance = pair_moments_fixed(design, messages)
        prior = replace_prior_fixed(design, cavity, to_grid(mean), to_grid(variance))
        cavity = ring_cavity_fixed(design, spectrum, prior)
    return observed(cavity)
