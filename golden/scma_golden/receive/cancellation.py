"""Successive cancellation: each stage's decisions are taken off the observation before the next stage sees it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.codebook.groups import Stage
from scma_golden.link.design import Design
from scma_golden.link.gram import GramObservation
from scma_golden.link.observation import Observation
from scma_golden.numbers.fixed import Fixed, complex_product
from scma_golden.ports import FixedObservation
from scma_golden.receive.answer import Answer, AnyObservation
from scma_golden.tables.cancellation import cancelled_codewords, stage_levels, stage_scale


def cancel(design: Design, observation: AnyObservation, detect_stage: Callable[[Design, Any], Answer]) -> Answer:
    """In either arithmetic, and with any detector for the stages."""
    residual = next(make for kind, make in RESIDUALS.items() if isinstance(observation, kind))(design, observation)
    symbols, llrs = [], []
    for stage, plain in design.stages():
        found = detect_stage(plain, residual.observation_for(stage))
        symbols.append(found.symbols[:, : len(stage.decided)])
        residual.subtract(stage, symbols[-1])
        if found.llrs is not None:
            llrs.append(_all_bits(design, stage, found.llrs))
    return Answer(np.concatenate(symbols, axis=1), np.concatenate(llrs, axis=1) if llrs else None)


class Residual:
    """An observation less the users that are decided so far."""

    def __init__(self, design: Design, observation: Observation) -> None:
        self._codebook, self._whole, self._mean = design.link.codebook, observation, observation.mean.copy()

    def observation_for(self, stage: Stage) -> Observation:
        gains, priors = self._whole.gains, self._whole.priors
        variance = self._whole.variance[:, stage.resources] + stage.interference
        return Observation(
            mean=self._mean[:, stage.resources] * stage.scale,
            variance=variance * stage.scale**2 / stage.amplification,
            gains=None if gains is None else gains[:, stage.users][..., stage.resources],
            priors=None if priors is None else _own_bits(stage, priors),
        )

    def subtract(self, stage: Stage, symbols: Ints) -> None:
        gains = self._whole.gains
        for user, decided in zip(stage.decided, symbols.T, strict=True):
            self._mean -= self._codebook.scaled[user].T[decided] * (1 if gains is None else gains[:, user])


class GramResidual:
    def __init__(self, design: Design, observation: GramObservation) -> None:
        self._design, self._whole, self._matched = design, observation, observation.matched.copy()

    def observation_for(self, stage: Stage) -> GramObservation:
        resources, ports, priors = (
            np.array(stage.resources)[:, None],
            _own_ports(self._design, stage),
            self._whole.priors,
        )
        weights = (stage.codebook.graph.port_users >= 0) * np.array(stage.amplification)[:, None] / stage.scale
        gram = self._whole.gram[:, resources[..., None], ports[..., None], ports[:, None]]
        return GramObservation(
            matched=self._matched[:, resources, ports] * weights,
            gram=gram * weights[..., None] * (weights[:, None] > 0) / stage.scale,
            priors=None if priors is None else _own_bits(stage, priors),
        )

    def subtract(self, stage: Stage, symbols: Ints) -> None:
        codebook = self._design.link.codebook
        for user, decided in zip(stage.decided, symbols.T, strict=True):
            for resource, port in np.argwhere(codebook.graph.port_users == user):
                sent = codebook.scaled[user, resource, decided]
                self._matched[:, resource] -= self._whole.gram[:, resource, :, port] * sent[:, None]


class FixedResidual:
    def __init__(self, design: Design, observation: FixedObservation) -> None:
        self._design, self._whole, self._mean = design, observation, observation.mean

    def observation_for(self, stage: Stage) -> FixedObservation:
        design, formats, gains, priors = self._design, self._design.word_lengths, self._whole.gains, self._whole.priors
        levels = self._whole.log_variance.raw[:, stage.resources] - formats.log_variance.low
        return FixedObservation(
            mean=(self._mean[..., stage.resources] * stage_scale(stage)).to(formats.mean),
            log_variance=stage_levels(design, stage)[np.arange(len(stage.resources)), levels],
            gains=None if gains is None else _own_gains(design, stage, gains),
            priors=None if priors is None else Fixed(_own_bits(stage, priors.raw), priors.fraction),
        )

    def subtract(self, stage: Stage, symbols: Ints) -> None:
        for user, decided in zip(stage.decided, symbols.T, strict=True):
            self._mean -= _arrival(self._design, self._whole, user, decided)
        self._mean = self._mean.to(self._design.word_lengths.mean)


RESIDUALS: dict[type, Any] = {Observation: Residual, GramObservation: GramResidual, FixedObservation: FixedResidual}


def _arrival(design: Design, observation: FixedObservation, user: int, symbols: Ints) -> Fixed:
    """(2, cluster, resource)"""
    users_on = design.link.codebook.graph.users_on
    sent = cancelled_codewords(design)[:, user].apply(np.swapaxes, 1, 2)[:, symbols]
    if observation.gains is None:
        return sent
    ports = [users.index(user) if user in users else 0 for users in users_on]
    return complex_product(sent, observation.gains[:, :, np.arange(len(users_on)), ports]).to(design.word_lengths.mean)


def _own_ports(design: Design, stage: Stage) -> Ints:
    """(resource, port). The ports of cancelled users go, and the others move up."""
    graph = design.link.codebook.graph
    gone = [sum(user < stage.users.start for user in graph.users_on[resource]) for resource in stage.resources]
    ports: Ints = np.add.outer(gone, np.arange(stage.codebook.graph.max_degree)).clip(max=graph.max_degree - 1)
    return ports


def _own_gains(design: Design, stage: Stage, gains: Fixed) -> Fixed:
    return gains[:, :, np.array(stage.resources)[:, None], _own_ports(design, stage)]


def _own_bits(stage: Stage, llrs: NDArray[Any]) -> NDArray[Any]:
    return llrs[:, stage.users, -stage.codebook.bits_per_symbol :]


def _all_bits(design: Design, stage: Stage, llrs: NDArray[Any]) -> NDArray[Any]:
    unused = design.link.codebook.bits_per_symbol - stage.codebook.bits_per_symbol
    return np.pad(llrs[:, : len(stage.decided)], ((0, 0), (0, 0), (unused, 0)))
