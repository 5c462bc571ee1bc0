"""What a part may have besides its float model, and how each is called, with a check of what a user's part answers."""

from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError
from scma_golden.given import as_array, as_kind
from scma_golden.link.design import Design
from scma_golden.link.gram import FloatObservation, GramObservation
from scma_golden.link.link import Link
from scma_golden.link.observation import Observation
from scma_golden.link.received import Received
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.ports import Decisions, FixedClusters, FixedObservation, FixedReceived


@runtime_checkable
class SoftOutput(Protocol):
    def llrs(self, codebook: Codebook, observation: FloatObservation) -> Floats:
        """(cluster, user, bit): log P(0) − log P(1), given `observation.priors`, and less each bit's own prior."""


@runtime_checkable
class FixedDetector(Protocol):
    def detect_fixed(self, design: Design, observation: FixedClusters) -> Ints | Decisions:
        """The symbols (cluster, user), or `Decisions` with the LLRs too if `design.gives_llrs`."""


@runtime_checkable
class FixedEqualizer(Protocol):
    def equalize_fixed(self, design: Design, received: FixedReceived) -> FixedObservation:
        """In the formats `mean` and `log_variance`."""


@runtime_checkable
class UplinkEqualizer(Protocol):
    def equalize_uplink(self, link: Link, received: Received) -> GramObservation:
        """On an OFDM or GFDM uplink, where `received` has an axis of antennas, and its channel one of users."""


def equalize_uplink(design: Design, received: Received) -> GramObservation:
    equalizer, link = design.equalizer, design.link
    assert isinstance(equalizer, UplinkEqualizer)
    with equalizer.blamed():
        found = equalizer.equalize_uplink(link, received)
        if equalizer.is_built_in:
            return found
        as_kind("its answer", found, GramObservation)
        shape = len(received) * link.clusters, *link.codebook.graph.port_users.shape
        matched = _shaped("matched", found.matched, "cluster, resource, port", shape, "iufc")
        gram = _shaped("gram", found.gram, "cluster, resource, port, port", (*shape, shape[-1]), "iufc")
        if not (np.isfinite(matched).all() and np.isfinite(gram).all()):
            raise InputError("an entry of matched or gram is NaN or infinite")
        return replace(found, matched=matched.astype(np.complex128), gram=gram.astype(np.complex128))


def equalize(design: Design, received: Received) -> Observation:
    equalizer, link = design.equalizer, design.link
    with equalizer.blamed():
        found = equalizer.equalize(link, received)
        if equalizer.is_built_in:
            return found
        if not isinstance(found, Observation):
            raise InputError(f"it must return Observation(mean, variance), and not a {type(found).__name__}")
        shape = len(received) * link.clusters, link.codebook.resources
        mean = _shaped("mean", found.mean, "cluster, resource", shape, "iufc").astype(np.complex128)
        variance = _shaped("variance", found.variance, "cluster, resource", shape, "iuf").astype(np.float64)
        for name, values in (("mean", mean), ("variance", variance)):
            if not np.isfinite(values).all():
                raise InputError(f"a {name} is NaN or infinite")
        if variance.min() <= 0:
            raise InputError(f"a variance is {variance.min():g}, but each must be above 0")
        return replace(found, mean=mean, variance=variance)


def equalize_fixed(design: Design, received: FixedReceived) -> FixedObservation:
    equalizer, link, formats = design.equalizer, design.link, design.word_lengths
    assert isinstance(equalizer, FixedEqualizer)
    with equalizer.blamed():
        found = equalizer.equalize_fixed(design, received)
        if not equalizer.is_built_in:
            found = as_kind("its answer", found, FixedObservation)
            shape = len(received.n0.raw) * link.clusters, link.codebook.resources
            _require_format("mean", found.mean, formats.mean, "part, cluster, resource", (2, *shape))
            _require_format("log_variance", found.log_variance, formats.log_variance, "cluster, resource", shape)
        return found


def detect(design: Design, observation: FloatObservation) -> Ints:
    detector, codebook = design.receiver.detector, design.link.codebook
    with detector.blamed():
        symbols = detector.detect(codebook, observation)
        return symbols if detector.is_built_in else _checked_symbols(codebook, symbols, len(observation))


def llrs(design: Design, observation: FloatObservation) -> Floats:
    detector, codebook = design.receiver.detector, design.link.codebook
    assert isinstance(detector, SoftOutput)
    with detector.blamed():
        found = detector.llrs(codebook, observation)
        if not detector.is_built_in:
            found = _shaped("llrs", found, "cluster, user, bit", (len(observation), *codebook.used_bits.shape), "iuf")
            if not np.isfinite(found).all():
                raise InputError("every LLR must be finite: clip them")
        return found


def detect_fixed(design: Design, observation: FixedClusters) -> Decisions:
    detector, codebook = design.receiver.detector, design.link.codebook
    assert isinstance(detector, FixedDetector)
    with detector.blamed():
        answer = detector.detect_fixed(design, observation)
        found = answer if isinstance(answer, Decisions) else Decisions(answer)
        if detector.is_built_in:
            return found
        if design.gives_llrs and found.llrs is not None:
            shape = len(observation), *codebook.used_bits.shape
            _require_format("llr", found.llrs, design.word_lengths.llr, "cluster, user, bit", shape)
        symbols = _checked_symbols(codebook, found.symbols, len(observation))
        return Decisions(symbols, found.llrs if design.gives_llrs else None)


def _shaped(name: str, values: Any, axes: str, shape: tuple[int, ...], kinds: str) -> NDArray[Any]:
    array = as_array(name, values, kinds)
    if array.shape != shape:
        raise InputError(f"{name} has shape {array.shape}, but must be ({axes}) = {shape}")
    return array


def _checked_symbols(codebook: Codebook, values: Any, clusters: int) -> Ints:
    symbols = _shaped("its answer", values, "cluster, user", (clusters, codebook.users), "biuf")
    if not np.isin(symbols, np.arange(codebook.size)).all() or (symbols >= codebook.sizes).any():
        raise InputError(f"symbols must be whole numbers from 0, each below its user's size: {codebook.sizes}")
    return symbols.astype(np.int64)


def _require_format(name: str, values: Any, format: Format, axes: str, shape: tuple[int, ...]) -> None:
    raw = _shaped(name, as_kind(name, values, Fixed).raw, axes, shape, "iuf")
    if raw.dtype.kind == "f" or values.fraction != format.fraction or raw.min() < format.low or raw.max() > format.high:
        raise InputError(f"{name} must be integers in the format {format}: end with .to(design.word_lengths.{name})")
