"""Between the detector's clusters and the decoder's frames. Each side gets only extrinsic information."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from scma_golden.arrays import Costs, Ints
from scma_golden.fec.code import Code
from scma_golden.fec.decode.decoding import rounds_without_repeats
from scma_golden.link.design import Design
from scma_golden.link.gram import FloatObservation
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.answer import Answer, AnyObservation
from scma_golden.receive.cancellation import cancel
from scma_golden.receive.detect import spa
from scma_golden.receive.detect.llrs import bit_llrs, symbol_costs
from scma_golden.receive.detect.schedule import beliefs, decide
from scma_golden.receive.detect.soft import mpa_model
from scma_golden.receive.loop.steps import Steps
from scma_golden.tables.detector import symbol_bits


def detect(
    design: Design,
    steps: Steps,
    observation: AnyObservation,
    messages: Costs | None,
    feedback: tuple[Costs, Costs] | None,
) -> tuple[Costs, Costs | None]:
    """The channel's costs (symbol, value, frame), and the detector's messages.

    `feedback` is the last round's costs, and what the decoder added to them.
    """
    book, framing = design.link.codebook, design.link.framing
    if framing.shares_symbols and design.receiver.detector.passes_messages and not design.cancels:
        priors = np.zeros((book.users, book.size, len(observation)))
        if feedback:
            extrinsic = feedback[1].reshape(framing.data_clusters, book.size, -1, book.users)
            priors = extrinsic.transpose(3, 1, 2, 0).reshape(priors.shape)
        messages = steps.pass_messages(design, observation, messages, priors)
        by_burst = beliefs(book, messages).reshape(book.users, book.size, -1, framing.data_clusters)
        return by_burst.transpose(3, 1, 2, 0).reshape(framing.data_clusters, book.size, -1), messages

    shape = len(observation) // framing.data_clusters, framing.data_clusters * book.used_bits.size
    known = np.zeros(shape, np.float64 if isinstance(observation, FloatObservation) else np.int64)
    if feedback:
        known[:, framing.places.ravel()] = _bit_extrinsics(*feedback)[framing.code.sent].T.reshape(len(known), -1)
    llrs, messages = _detect_bits(design, steps, observation, messages, known.reshape(-1, *book.used_bits.shape))
    return _costs(
        design, llrs.reshape(shape)[:, framing.places.ravel()].reshape(-1, len(framing.code.sent)).T
    ), messages


def _detect_bits(
    design: Design, steps: Steps, observation: AnyObservation, messages: Costs | None, known: Costs
) -> tuple[Costs, Costs | None]:
    """LLRs (cluster, user, bit), in and out."""
    if not isinstance(observation, FloatObservation):
        formats, minimum = design.word_lengths, partial(mpa_model(design).minimum_fixed, design)
        known = Fixed(known, formats.llr.fraction).to(formats.llr).rounded(formats.metric.fraction).raw
        costs, messages = _posterior(design, steps, observation, messages, known)
        return Fixed(bit_llrs(costs, minimum) - known, formats.metric.fraction).to(formats.llr).raw, messages
    if not design.receiver.detector.stage_detector.passes_messages:
        return steps.llrs(design, replace(observation, priors=known)), None
    detector = mpa_model(design)
    if not design.cancels:
        costs, messages = _posterior(design, steps, observation, messages, known)
        return bit_llrs(costs, detector.minimum) - known, messages

    def stage(plain: Design, part: FloatObservation) -> Answer:
        assert part.priors is not None
        costs, _ = _posterior(plain, steps, part, None, part.priors)
        return Answer(decide(costs), bit_llrs(costs, detector.minimum) - part.priors)

    llrs = cancel(design, replace(observation, priors=known), stage).llrs
    assert llrs is not None
    return llrs, None


def _posterior(
    design: Design, steps: Steps, observation: AnyObservation, messages: Costs | None, known: Costs
) -> tuple[Costs, Costs]:
    priors = symbol_costs(known)
    messages = steps.pass_messages(design, observation, messages, priors)
    return beliefs(design.link.codebook, messages, priors), messages


def _costs(design: Design, llrs: Costs) -> Costs:
    """From (sent bit, frame). A punctured bit has no LLR, and a repeated one the sum of its own."""
    code = design.link.framing.code
    bits = np.zeros((code.length * code.bits_per_symbol, llrs.shape[1]), llrs.dtype)
    for places in _rounds_of_sent_bits(code):
        bits[code.sent[places]] += llrs[places]
    if code.field == 2:
        return np.stack([np.zeros_like(bits), bits], axis=1)
    costs: Costs = symbol_bits(code.field) @ bits.reshape(code.length, code.bits_per_symbol, -1)
    return costs


@lru_cache(maxsize=8)
def _rounds_of_sent_bits(code: Code) -> list[Ints]:
    return rounds_without_repeats(code.sent)


def _bit_extrinsics(channel: Costs, extrinsic: Costs) -> Costs:
    """(bit, frame)"""
    if channel.shape[1] == 2:
        return np.array(extrinsic[:, 1] - extrinsic[:, 0])
    added = bit_llrs(channel + extrinsic, spa.soft_min) - bit_llrs(channel, spa.soft_min)
    return np.array(added.reshape(len(added), -1).T)
