"""The detectors that pass messages on the factor graph: priors in, and beliefs and LLRs out."""

from abc import abstractmethod
from functools import partial

import numpy as np

from scma_golden.arrays import Costs, Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.design import Design
from scma_golden.link.gram import FloatObservation
from scma_golden.link.message_passing import Mpa
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import Decisions, FixedClusters
from scma_golden.receive.detect.lift import lift_of, lifted, raised, scaled_llrs
from scma_golden.receive.detect.llrs import bit_llrs, symbol_costs
from scma_golden.receive.detect.metrics import fixed_metrics
from scma_golden.receive.detect.schedule import ResourceUpdate, beliefs, decide, pass_messages


class MpaModel(Mpa):
    """The models of message passing. A subclass says how a resource node updates its messages."""

    @property
    def passes_messages(self) -> bool:
        return type(self).detect is MpaModel.detect and type(self).llrs is MpaModel.llrs

    @abstractmethod
    def update_resource(self, metric: Floats, incoming: list[Floats]) -> list[Floats]:
        """From a resource's metrics and its users' incoming messages (symbol, cluster) to its outgoing ones."""

    @abstractmethod
    def update_resource_fixed(self, design: Design, metric: Ints, incoming: list[Ints]) -> list[Ints]: ...

    @abstractmethod
    def minimum(self, costs: Floats, axis: int) -> Floats:
        """The cost of a set of symbols, from those of its members."""

    @abstractmethod
    def minimum_fixed(self, design: Design, costs: Ints, axis: int) -> Ints: ...

    def iterate(
        self, codebook: Codebook, metrics: list[Floats], start: Floats | None, priors: Floats | None = None
    ) -> Floats:
        """The messages (edge, symbol, cluster) after its iterations. `priors` are costs (user, symbol, cluster)."""
        return self._iterate(codebook, self.update_resource, metrics, start, priors)

    def iterate_fixed(
        self, design: Design, observation: FixedClusters, start: Ints | None, priors: Ints | None = None
    ) -> Ints:
        """On the lifted scale."""
        metrics = fixed_metrics(design, lifted(design, self, observation))
        return self._iterate(design.link.codebook, partial(self.update_resource_fixed, design), metrics, start, priors)

    def _iterate(
        self,
        codebook: Codebook,
        update: ResourceUpdate,
        metrics: list[Costs],
        start: Costs | None,
        priors: Costs | None,
    ) -> Costs:
        return pass_messages(codebook, self.iterations, self.schedule, update, metrics, start, priors)

    def posterior(self, codebook: Codebook, observation: FloatObservation) -> Floats:
        """(user, symbol, cluster): each symbol's cost, its prior included."""
        priors = None if observation.priors is None else symbol_costs(observation.priors * codebook.used_bits)
        messages = self.iterate(codebook, observation.metrics(codebook), observation.messages, priors)
        return beliefs(codebook, messages, priors)

    def detect(self, codebook: Codebook, observation: FloatObservation) -> Ints:
        return decide(self.posterior(codebook, observation))

    def llrs(self, codebook: Codebook, observation: FloatObservation) -> Floats:
        llrs: Floats = bit_llrs(self.posterior(codebook, observation), self.minimum)
        return llrs if observation.priors is None else llrs - observation.priors * codebook.used_bits

    def detect_fixed(self, design: Design, observation: FixedClusters) -> Decisions:
        codebook, formats = design.link.codebook, design.word_lengths
        known = np.zeros((len(observation), codebook.users, codebook.bits_per_symbol), dtype=np.int64)
        lift = lift_of(design, self, observation)
        if observation.priors is not None:
            known = scaled_llrs(design, observation.priors, lift, -1).rounded(formats.metric.fraction).raw
            known *= codebook.used_bits
        priors, metrics = symbol_costs(known), fixed_metrics(design, raised(design, observation, lift))
        messages = self._iterate(codebook, partial(self.update_resource_fixed, design), metrics, None, priors)
        costs = beliefs(codebook, messages, priors)
        if not design.gives_llrs:
            return Decisions(decide(costs))
        llrs = Fixed(bit_llrs(costs, partial(self.minimum_fixed, design)) - known, formats.metric.fraction)
        return Decisions(decide(costs), scaled_llrs(design, llrs, lift, 1))


def mpa_model(design: Design) -> MpaModel:
    """The design's detector, where it is known to be of this kind."""
    detector = design.receiver.detector.stage_detector
    assert isinstance(detector, MpaModel)
    return detector
