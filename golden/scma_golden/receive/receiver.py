"""Whole receivers: received blocks in, symbols or LLRs out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Floats, Ints
from scma_golden.errors import InputError
from scma_golden.given import as_kind
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.link.received import Received, require_usable
from scma_golden.receive.chain import (
    core_input,
    decide,
    decide_fixed,
    detector_input,
    extrinsic_llrs,
    inputs_of,
    observe,
)
from scma_golden.receive.loop.loop import Frames, decode_bursts
from scma_golden.receive.loop.steps import Steps
from scma_golden.receive.matched import combined

WORKING_VALUES = 1 << 20
"""Blocks are taken a few at a time, so that the largest array has about this many elements."""


def receive_float(design: Design, received: Received) -> Ints:
    """The symbols (block, cluster, user) that the floating-point receiver decides, or a coded link's information."""
    if as_kind("design", design, Design).link.code:
        return receive_frames(design, received).symbols
    if as_kind("received", received, Received).priors is not None:
        design.require_soft_detector()
    return with_silences(design.link, received, in_parts(design, received, lambda part: decide(design, part).symbols))


def receive_fixed(design: Design, received: Received) -> Ints:
    """The symbols (block, cluster, user) that the hardware decides, or a coded link's information."""
    if as_kind("design", design, Design).link.code:
        return receive_frames(design, received, is_fixed=True).symbols
    design.require_fixed_point()
    symbols = in_parts(design, received, lambda part: decide(design, core_input(design, part)).symbols)
    return with_silences(design.link, received, symbols)


def receive_frames(design: Design, received: Received, is_fixed: bool = False, steps: Steps | None = None) -> Frames:
    """What a coded link's receiver makes of whole bursts."""
    framing = as_kind("design", design, Design).link.framing
    require_fit(design.link, received)
    if is_fixed:
        design.require_fixed_point()
    steps = steps or Steps()
    bursts = framing.bursts_per_batch
    if steps.keeps_metrics(design):
        bursts = min(bursts, max(blocks_at_a_time(design) // framing.blocks, 1))
    step = bursts * framing.blocks
    parts = (inputs_of(design, received[start : start + step], is_fixed) for start in range(0, len(received), step))
    found = Frames.joined([decode_bursts(design, detector_input(design, part), steps) for part in parts])
    return replace(found, symbols=with_silences(design.link, received, found.symbols))


def with_silences(link: Link, received: Received, answers: Ints) -> Ints:
    """Where users may be silent, one whose channel is 0 is taken to be, and its symbols are −1."""
    if link.activity == 1:
        return answers
    return link.silenced(answers, np.any(received.channel[:: link.blocks_per_answer], axis=(1, 3)))


def llrs_float(design: Design, received: Received) -> Floats:
    """log P(0) − log P(1) for every bit (block, cluster, user, bit), in floating point, before any decoding."""
    design = as_kind("design", design, Design).uncoded()
    design.require_soft_detector()
    return in_parts(design, received, lambda part: extrinsic_llrs(design, observe(design, part)))


def llrs_fixed(design: Design, received: Received) -> Floats:
    """The values of the LLRs (block, cluster, user, bit) that the hardware gives with `llrs` set."""
    design = replace(as_kind("design", design, Design).uncoded(), hardware=replace(design.hardware, llrs=True))
    design.require_fixed_point()

    def llrs(part: Received) -> Floats:
        found = decide_fixed(design, core_input(design, part)).llrs
        assert found is not None
        return found.values

    return in_parts(design, received, llrs)


def require_fit(link: Link, received: Received) -> None:
    require_usable(as_kind("received", received, Received))
    if (length := received.samples.shape[-1]) != link.block_length:
        raise InputError(f"the blocks have {length} samples, but the link's have {link.block_length}")
    if received.channel.shape[1:] != link.channel_shape:
        needed = f"({link.channel_axes}) = {(len(received), *link.channel_shape)}"
        raise InputError(f"channel has shape {received.channel.shape}, but this link needs {needed}")
    if link.code and (len(received) % link.framing.blocks or received.priors is not None):
        raise InputError(f"this coded link takes whole bursts of {link.framing.blocks} blocks, and no priors")
    if (link.has_gains and not link.has_channel_matrix) != (received.gains is not None):
        raise InputError(
            "blocks have a gain for each user and resource on the uplink with one antenna, and on no other"
        )
    book = link.codebook
    shapes = {"gains": (book.users, book.resources), "priors": (link.clusters, book.users, book.bits_per_symbol)}
    for name, shape in shapes.items():
        if (array := getattr(received, name)) is not None and array.shape != (len(received), *shape):
            raise InputError(f"{name} has shape {array.shape}, but this link needs {(len(received), *shape)}")


def blocks_at_a_time(design: Design) -> int:
    link, equalizer = design.link, design.receiver.equalizer
    working = equalizer.working_values(link) if equalizer else 1
    points = max(plain.link.codebook.most_points for plain in design.detectors())
    if not ((equalizer and equalizer.updates) or any(detector.lists_points for detector in design.receiver.detectors)):
        points = min(points, link.codebook.graph.max_degree * link.codebook.size)
    return max(1, WORKING_VALUES // (link.block_length * max(working, points)))


def in_parts(
    design: Design, received: Received, answer: Callable[[Received], NDArray[Any]], step: int | None = None
) -> NDArray[Any]:
    """From an answer (cluster, ...) for `step` blocks at a time to one (block, cluster, ...) for all."""
    require_fit(design.link, received)
    step = step or blocks_at_a_time(design)
    if len(received) <= step:
        clusters = answer(combined(design.link, received))
    else:
        parts = (received[start : start + step] for start in range(0, len(received), step))
        clusters = np.concatenate([answer(combined(design.link, part)) for part in parts])
    return clusters.reshape(len(received), design.link.clusters, *clusters.shape[1:])
