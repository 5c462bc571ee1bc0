"""The chain from a receiver's input to its symbols: a switch or a cancellation, around an equalizer and a detector."""

from dataclasses import replace

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.link.gram import FloatObservation
from scma_golden.link.observation import Observation
from scma_golden.link.received import Received, divide_channel
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import Decisions, FixedAntennas, FixedBlocks, FixedClusters, FixedObservation, FixedReceived
from scma_golden.receive import protocols
from scma_golden.receive.answer import Answer, AnyObservation, Inputs
from scma_golden.receive.cancellation import cancel
from scma_golden.receive.matched import combined, match, match_fixed
from scma_golden.receive.switch import clusters_below, switched


class Engine:
    """Runs a design that neither switches nor cancels. This one calls the parts' own models; a subclass has kernels."""

    def receive(self, design: Design, inputs: Inputs) -> Answer:
        return self.detect(design, detector_input(design, inputs))

    def detect(self, design: Design, observation: AnyObservation) -> Answer:
        if isinstance(observation, FloatObservation):
            return Answer(protocols.detect(design, observation))
        found = protocols.detect_fixed(design, observation)
        return Answer(found.symbols, None if found.llrs is None else found.llrs.raw)


MODELS = Engine()


def decide(design: Design, inputs: Inputs, engine: Engine = MODELS) -> Answer:
    if design.receiver.switch:
        return Answer(switched(design, inputs, lambda side: decide(side, inputs, engine).symbols))
    if design.cancels:
        return cancel(design, detector_input(design, inputs), engine.detect)
    return engine.receive(design, inputs)


def decide_fixed(design: Design, inputs: FixedBlocks | FixedClusters) -> Decisions:
    """What the receiver core, or the detector core, answers."""
    symbols, llrs = decide(design, inputs)
    if design.gives_llrs and llrs is None:
        fix = "return Decisions(symbols, llrs) from detect_fixed, or set llrs=false"
        raise InputError(f"the detector {design.receiver.detector.name} gives no LLRs in fixed point: {fix}")
    return Decisions(symbols, None if llrs is None else Fixed(llrs, design.word_lengths.llr.fraction))


def extrinsic_llrs(design: Design, observation: FloatObservation) -> Floats:
    """(cluster, user, bit), in floating point."""
    if not design.cancels:
        return protocols.llrs(design, observation)
    found = cancel(design, observation, lambda *stage: Answer(protocols.detect(*stage), protocols.llrs(*stage)))
    assert found.llrs is not None
    return found.llrs


def detector_input(design: Design, inputs: Inputs) -> AnyObservation:
    if isinstance(inputs, Received):
        return observe(design, inputs)
    if isinstance(inputs, FixedAntennas):
        return match_fixed(design, inputs)
    return equalize_fixed(design, inputs) if isinstance(inputs, FixedReceived) else inputs


def observe(design: Design, received: Received) -> FloatObservation:
    """What the floating-point detector is given."""
    observation: FloatObservation
    if design.receiver.equalizer:
        observation = (protocols.equalize_uplink if design.link.has_senders else protocols.equalize)(design, received)
    elif design.link.has_channel_matrix:
        observation = match(design.link, received)
    else:
        observation = Observation(*divide_channel(received.samples, received), gains=received.gains)
    if received.priors is None:
        return observation
    return replace(observation, priors=received.priors.reshape(-1, *received.priors.shape[2:]))


def equalize_fixed(design: Design, received: FixedReceived) -> FixedObservation:
    """What the equalizer core answers."""
    if not design.receiver.switch:
        return protocols.equalize_fixed(design, received)

    def fields(side: Design) -> Ints:
        found = protocols.equalize_fixed(side, received)
        return np.stack([*found.mean.raw, found.log_variance.raw], axis=-1)

    formats, chosen = design.word_lengths, np.moveaxis(switched(design, received, fields), -1, 0)
    mean, log_variance = Fixed(chosen[:2], formats.mean.fraction), Fixed(chosen[2], formats.log_variance.fraction)
    return FixedObservation(mean, log_variance, below=clusters_below(design, received))


def core_input(design: Design, received: Received) -> FixedBlocks | FixedClusters:
    """The integers for the core that decodes the link. A downlink's antennas are combined before them."""
    link, formats, received = design.link, design.word_lengths, combined(design.link, received)
    takes_priors = design.hardware.priors and link.is_flat
    if received.priors is not None and not takes_priors:
        raise InputError("in fixed point only the detector of a flat link takes priors, and only with priors=true")
    if link.has_channel_matrix:
        antennas = FixedAntennas.quantize(received, design)
        if not takes_priors:
            return antennas
        priors = np.zeros(link.codebook.used_bits.shape) if received.priors is None else received.priors[:, 0]
        priors = np.broadcast_to(priors, (len(received), *link.codebook.used_bits.shape))
        return replace(match_fixed(design, antennas), priors=Fixed.quantize(priors, formats.llr))
    if link.is_flat:
        observation = observe(design, received)
        assert isinstance(observation, Observation)
        return FixedObservation.quantize(observation, design)
    return FixedReceived.quantize(received, formats)


def inputs_of(design: Design, received: Received, is_fixed: bool) -> Inputs:
    return core_input(design, received) if is_fixed else combined(design.link, received)
