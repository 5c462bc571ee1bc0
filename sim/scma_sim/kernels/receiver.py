"""`scma_golden.receive.receiver` from the kernels. They decide as it does, and in fixed point bit for bit."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.link.received import Received
from scma_golden.parts.attachment import import_modules
from scma_golden.ports import FixedClusters, FixedReceived
from scma_golden.receive.answer import Answer, AnyObservation, Inputs
from scma_golden.receive.chain import Engine, decide, inputs_of
from scma_golden.receive.receiver import blocks_at_a_time, in_parts, receive_fixed, receive_float, with_silences
from scma_sim.kernels.attachment import DETECTOR_KERNELS, EQUALIZER_KERNELS, DetectorKernel
from scma_sim.kernels.clusters import AnyClusters
from scma_sim.kernels.detect.lift import lift_of, lifted
from scma_sim.kernels.detect.observation import clusters_of
from scma_sim.kernels.drawn import Drawn
from scma_sim.kernels.equalize.passes import RingEqualizer
from scma_sim.kernels.inputs import fixed_clusters, float_clusters
from scma_sim.kernels.numbers.lanes import LANES
from scma_sim.kernels.numbers.tiles import Tiles, untiled

VALUES_AT_A_TIME = 1 << 15
GRAM_VALUES = 8
"""About how many times as much a sample needs with a channel matrix."""

import_modules("scma_sim.kernels.detect")
import_modules("scma_sim.kernels.equalize")


class Kernels:
    """Those of a design that neither switches nor cancels, with all their tables."""

    def __init__(self, design: Design, is_fixed: bool, detector: DetectorKernel) -> None:
        equalizer = design.receiver.equalizer
        make_equalizer = EQUALIZER_KERNELS.of(equalizer) if equalizer else None
        self.equalizer = make_equalizer(design, is_fixed) if make_equalizer else None
        self._link, self._detector = design.link, detector
        self._lift = lift_of(design, design.receiver.detector) if is_fixed else None

    def detect(self, clusters: AnyClusters, blocks: int, messages: Tiles | None = None) -> Answer:
        users, clusters = self._link.codebook.users, lifted(self._lift, clusters)
        symbols = np.zeros((len(clusters[0]), self._link.clusters, users, LANES), np.int32)
        self._detector(clusters, messages, symbols)
        return Answer(untiled(symbols, blocks).reshape(-1, users))


@lru_cache(maxsize=64)
def kernels_of(design: Design, is_fixed: bool) -> Kernels | None:
    make_detector = DETECTOR_KERNELS.of(design.receiver.detector)
    detector = make_detector(design, is_fixed) if make_detector else None
    return Kernels(design, is_fixed, detector) if detector else None


class KernelEngine(Engine):
    """It gives symbols only, and leaves to the models whatever has no kernel."""

    def __init__(self, design: Design, is_fixed: bool) -> None:
        sides = (design.fixed_sides() if is_fixed else design.sides()) if design.receiver.switch else design.detectors()
        self.kernels = {plain: kernels_of(plain, is_fixed) for plain in sides}
        values = design.link.block_length * (GRAM_VALUES if design.link.has_channel_matrix else 1)
        self.blocks_at_a_time = max(LANES, VALUES_AT_A_TIME // values // LANES * LANES)
        if not all(own and (design.link.is_flat or own.equalizer) for own in self.kernels.values()):
            self.blocks_at_a_time = min(self.blocks_at_a_time, blocks_at_a_time(design))  # a model's arrays are larger

    def receive(self, design: Design, inputs: Inputs) -> Answer:
        kernels = self.kernels[design]
        if kernels and kernels.equalizer and isinstance(inputs, Received | FixedReceived):
            clusters, messages = kernels.equalizer(inputs)
            return kernels.detect(clusters, len(inputs), messages)
        return super().receive(design, inputs)

    def detect(self, design: Design, observation: AnyObservation) -> Answer:
        kernels = self.kernels[design]
        if kernels and (isinstance(observation, FixedClusters) or observation.messages is None):
            return kernels.detect(clusters_of(design, observation), len(observation) // design.link.clusters)
        return super().detect(design, observation)


def make_receiver(design: Design, is_fixed: bool) -> Callable[[Received], Ints]:
    """A function that gives the symbols (block, cluster, user). Blocks with priors go to the NumPy models."""
    engine = KernelEngine(design, is_fixed)
    return partial(_receive, design, is_fixed, engine, engine.kernels.get(design))


def _receive(design: Design, is_fixed: bool, engine: KernelEngine, alone: Kernels | None, received: Received) -> Ints:
    """`alone` has the design's kernels, unless it switches or cancels."""
    if received.priors is not None:
        return (receive_fixed if is_fixed else receive_float)(design, received)

    def symbols(part: Received) -> Ints:
        # These are so quick that a kernel must make their input too.
        if alone and design.link.is_flat:
            return alone.detect((fixed_clusters if is_fixed else float_clusters)(design, part), len(part)).symbols
        if alone and isinstance(alone.equalizer, RingEqualizer):
            return engine.receive(design, part).symbols
        return decide(design, inputs_of(design, part, is_fixed), engine).symbols

    if isinstance(received, Drawn) and len(received) <= engine.blocks_at_a_time:
        return symbols(received).reshape(len(received), design.link.clusters, -1)
    return with_silences(design.link, received, in_parts(design, received, symbols, engine.blocks_at_a_time))
