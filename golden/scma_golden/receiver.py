"""Whole receivers: received blocks in, symbols out."""

from collections.abc import Callable

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.channel.transmit import Received
from scma_golden.codebook.codebook import Codebook
from scma_golden.describe.design import Design
from scma_golden.describe.link import Link
from scma_golden.describe.receiver import Detector, Equalizer
from scma_golden.detect import maxlog, ml, smud, spa
from scma_golden.detect.observation import Observation
from scma_golden.equalize import bep, joint, linear, ring
from scma_golden.equalize.spectrum import divide_channel
from scma_golden.errors import InputError
from scma_golden.numbers.ports import FixedObservation, FixedReceived

EQUALIZERS: dict[str, Callable[[Link, Equalizer, Received], Observation]] = {
    "mf": linear.matched_filter,
    "zf": linear.zero_forcing,
    "mmse": linear.mmse,
    "bep": bep.equalize,
    "ring": ring.equalize,
    "joint": joint.equalize,
}
DETECTORS: dict[str, Callable[[Codebook, Detector, Observation], Ints]] = {
    "spa": spa.detect,
    "maxlog": maxlog.detect,
    "ml": ml.detect,
    "smud": smud.detect,
}

WORKING_VALUES = 1 << 20
"""Blocks are taken a few at a time, so that the largest array has about this many elements."""


def receive_float(design: Design, received: Received) -> Ints:
    """The symbols (block, cluster, user) that the floating-point receiver decides."""
    link, receiver = design.link, design.receiver

    def decide(part: Received) -> Ints:
        if receiver.equalizer:
            observation = EQUALIZERS[receiver.equalizer.name](link, receiver.equalizer, part)
        else:
            observation = _observe_flat(part)
        return DETECTORS[receiver.detector.name](link.codebook, receiver.detector, observation)

    return _in_parts(design, received, decide)


def receive_fixed(design: Design, received: Received) -> Ints:
    """The symbols (block, cluster, user) that the hardware decides."""
    design.require_fixed_point()
    return _in_parts(design, received, lambda part: decide_fixed(design, core_input(design, part)))


def core_input(design: Design, received: Received) -> FixedReceived | FixedObservation:
    """The integers for the link's core: the detector on a flat link, and the receiver on any other."""
    if design.link.is_flat:
        return FixedObservation.quantize(_observe_flat(received), design.word_lengths)
    return FixedReceived.quantize(received, design.word_lengths)


def decide_fixed(design: Design, words: FixedReceived | FixedObservation) -> Ints:
    """What a core answers to its input: symbols (word, user)."""
    return maxlog.detect_fixed(
        design, joint.equalize_fixed(design, words) if isinstance(words, FixedReceived) else words
    )


def require_block_length(link: Link, received: Received) -> None:
    if (length := received.samples.shape[1]) != link.block_length:
        raise InputError(f"the blocks have {length} samples, but the link's have {link.block_length}")


def _observe_flat(received: Received) -> Observation:
    return Observation(*divide_channel(received.samples, received))


def _in_parts(design: Design, received: Received, decide: Callable[[Received], Ints]) -> Ints:
    link, codebook, equalizer = design.link, design.link.codebook, design.receiver.equalizer
    require_block_length(link, received)
    matrix_side = {"bep": link.block_length, "mmse": link.subcarriers}.get(equalizer.name, 0) if equalizer else 0
    step = max(1, WORKING_VALUES // (link.block_length * max(codebook.size**codebook.graph.max_degree, matrix_side)))
    words = [decide(received[start : start + step]) for start in range(0, len(received), step)]
    return np.concatenate(words).reshape(len(received), link.clusters, codebook.users)
