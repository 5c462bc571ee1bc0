"""A user's part must give the same answer every time, or the counts would depend on the jobs and on resuming."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.link.gram import GramObservation
from scma_golden.parts.part import Part
from scma_golden.ports import FixedGram
from scma_golden.receive.chain import decide, detector_input, inputs_of
from scma_golden.transmit.draw import draw_blocks

TRIED_CLUSTERS = 200


def require_repeatable(design: Design, is_fixed: bool, snr_db: float) -> None:
    """Each part that is not built in is run twice on a few blocks."""
    if all(part.is_built_in for part in (design.link.channel_model, *design.receiver.parts)):
        return
    design = design.uncoded()
    link, receiver = design.link, design.receiver

    def drawn() -> Any:
        return draw_blocks(link, -(-TRIED_CLUSTERS // link.clusters), snr_db, np.random.default_rng(0))[1]

    def means() -> Any:
        found = detector_input(design, inputs_of(design, drawn(), is_fixed))
        mean = found.matched if isinstance(found, GramObservation | FixedGram) else found.mean
        return getattr(mean, "raw", mean)

    _require_same(link.channel_model, lambda: drawn().samples, "take every random number from rng")
    fix = "keep no state between calls, and make any random generator from a fixed seed inside the call"
    if receiver.equalizer:
        _require_same(receiver.equalizer, means, fix)
    for detector in receiver.detectors:
        _require_same(detector, lambda: decide(design, inputs_of(design, drawn(), is_fixed)).symbols, fix)


def _require_same(part: Part, answer: Callable[[], Any], fix: str) -> None:
    if not part.is_built_in and not np.array_equal(answer(), answer()):
        raise InputError(f"the {part.role} {part.name} gave two answers to the same input: {fix}")
