"""The expectation propagation algorithm (EPA): every message between a user and a resource is a Gaussian.

It is that of Meng et al., "Low complexity receiver for uplink SCMA system via expectation propagation".
A message is held as its precision, and its shift, which is the precision times the mean.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.design import Design
from scma_golden.link.epa import LEAST_GROWTH, EpaOptions
from scma_golden.link.gram import FloatObservation, GramObservation
from scma_golden.link.link import Link
from scma_golden.link.parts import Bits
from scma_golden.ports import Decisions, FixedGram
from scma_golden.receive.detect.epa_fixed import detect_fixed
from scma_golden.receive.detect.llrs import bit_llrs, symbol_costs
from scma_golden.receive.detect.schedule import decide
from scma_golden.receive.detect.spa import soft_min
from scma_golden.tables.detector import by_port

LEAST_VARIANCE = 1e-9


@dataclass(frozen=True)
class Epa(EpaOptions):
    takes_gram = True
    lists_points = False

    def fixed_point_flaw(self, link: Link) -> str | None:
        if not link.has_channel_matrix:
            return "its hardware is for an uplink with several antennas or with OFDM, so use maxlog"
        return super().fixed_point_flaw(link)

    def uplink_metric_bits(self, integer: int, fraction: int) -> tuple[int, int]:
        """Only a symbol's own distances are rounded, so coarser steps will do."""
        return integer, fraction - 1

    def gram_bits(self, link: Link, fine: int) -> dict[str, Bits]:
        """The variance of a weak user's value is a small difference of its moments."""
        powers = link.codebook.powers
        weak = max(round(np.log2(1 / 3 / powers[powers > 0].min()) / 2), 0)
        return {"gram": (0, 12 + 2 * weak), "value": (0, 10 + weak), "moment": (2, 10 + 2 * weak)}

    def posterior(self, codebook: Codebook, observation: FloatObservation) -> Floats:
        """(user, symbol, cluster): each symbol's cost, its prior included."""
        observation = GramObservation.of(codebook, observation)
        users, codewords = codebook.graph.port_users, by_port(codebook.graph, codebook.scaled)
        priors: Floats = np.zeros((codebook.users, codebook.size, len(observation)))
        if observation.priors is not None:
            priors = symbol_costs(observation.priors * codebook.used_bits)
        costs, shift = priors, np.zeros_like(observation.matched)
        precision: Floats = np.zeros(shift.shape)
        for _ in range(self.iterations):
            chances = np.moveaxis(softmax(-self.scale * costs, axis=1)[users], -1, 0)
            mean = np.sum(chances * codewords, axis=-1)
            variance = np.sum(chances * abs(codewords) ** 2, axis=-1) - abs(mean) ** 2
            surer = np.maximum(1 / np.maximum(variance, LEAST_VARIANCE), LEAST_GROWTH * precision)
            precision, shift = _cavities(observation, surer - precision, surer * mean - shift)
            by_edge = precision[..., None] * abs(codewords) ** 2 - 2 * (shift[..., None].conj() * codewords).real
            costs = priors + np.stack([by_edge[:, users == user].sum(axis=1).T for user in range(codebook.users)])
        return costs

    def detect(self, codebook: Codebook, observation: FloatObservation) -> Ints:
        return decide(self.posterior(codebook, observation))

    def llrs(self, codebook: Codebook, observation: FloatObservation) -> Floats:
        llrs: Floats = bit_llrs(self.posterior(codebook, observation), soft_min)
        return llrs if observation.priors is None else llrs - observation.priors * codebook.used_bits

    def detect_fixed(self, design: Design, observation: FixedGram) -> Decisions:
        return detect_fixed(design, observation)


def _cavities(observation: GramObservation, precision: Floats, shift: Complexes) -> tuple[Floats, Complexes]:
    """Each resource's MMSE filter. What it says of a port leaves out that port's own prior."""
    covariance = np.linalg.inv(observation.gram + precision[..., None] * np.eye(precision.shape[-1]))
    mean = (covariance @ (observation.matched + shift)[..., None])[..., 0]
    variance = np.einsum("...ii->...i", covariance).real
    return np.maximum(1 / variance - precision, 0), mean / variance - shift
