"""The costly steps of a coded receiver, so that kernels can stand in for the models."""

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Costs, Floats, Ints
from scma_golden.fec.decode import bcjr, layered, reduced, sum_product
from scma_golden.fec.decode.decoding import Decoding
from scma_golden.fec.turbo import Turbo
from scma_golden.link.design import Design
from scma_golden.link.gram import FloatObservation
from scma_golden.link.observation import Observation
from scma_golden.ports import FixedClusters
from scma_golden.receive.answer import AnyObservation
from scma_golden.receive.chain import extrinsic_llrs
from scma_golden.receive.detect import reduced as reduced_detector
from scma_golden.receive.detect.soft import mpa_model
from scma_golden.receive.loop.loops import Decoders, ldpc_loop

LoopResults = tuple[Ints, NDArray[np.bool_], Ints, Ints]
"""The fields of `Frames`."""


class Steps:
    decoders = Decoders(bcjr.extrinsic_llrs, layered.decode, reduced.decode, sum_product.decode)

    def keeps_metrics(self, design: Design) -> bool:
        """Whether it holds all clusters' metrics at once, and so must be given few."""
        return True

    def whole_loop(self, design: Design, observation: AnyObservation) -> LoopResults | None:
        """All the rounds at once, if it has a quicker way to them than step by step."""
        return None

    def pass_messages(self, design: Design, observation: AnyObservation, start: Costs | None, priors: Costs) -> Costs:
        """The detector's iterations, from messages (edge, symbol, cluster) and costs (user, symbol, cluster)."""
        codebook, detector = design.link.codebook, mpa_model(design)
        if isinstance(observation, FixedClusters):
            return detector.iterate_fixed(design, observation, start, priors)
        if design.reduces and isinstance(observation, Observation):
            return reduced_detector.pass_messages(codebook, detector, observation, start, priors)
        return detector.iterate(codebook, observation.metrics(codebook), start, priors)

    def llrs(self, design: Design, observation: FloatObservation) -> Floats:
        """(cluster, user, bit), from a detector that starts afresh in every round."""
        return extrinsic_llrs(design, observation)

    def decode(self, design: Design, channel: Costs, messages: Costs | None) -> Decoding:
        """A round's iterations of the decoder."""
        if isinstance(design.link.code, Turbo):
            return bcjr.decode(design.link.code, channel, design.loop.inner, self.decoders.trellis)
        return ldpc_loop(design).decode(design, self.decoders, channel, messages)
