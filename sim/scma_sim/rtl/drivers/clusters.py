"""The drivers of the cores that work in clusters and blocks."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil
from typing import ClassVar

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.ports import CoreInput, FixedObservation, Trial
from scma_golden.receive.chain import core_input
from scma_golden.transmit.draw import draw_blocks
from scma_sim.rtl.drivers.driver import Driver, Work
from scma_sim.rtl.payloads import answers_to, clusters_in, expected_of_run, input_payloads
from scma_sim.rtl.stimuli import stimulus


class ClusterDriver(Driver[CoreInput]):
    """The receiver's. The kind of an input tells how it is fed, so this can also feed the others' cores."""

    core: ClassVar[str] = "receiver"

    def stimulus(self, name: str, clusters: int, rng: np.random.Generator) -> CoreInput:
        return stimulus(self.design, self.core, name, clusters, rng)

    def steady_load(self, clusters: int, snr_db: float | None, rng: np.random.Generator) -> CoreInput:
        if snr_db is None:
            return self.stimulus("noisy", clusters, rng)
        link = self.design.link
        return core_input(self.design, draw_blocks(link, -(-clusters // link.framing.data_clusters), snr_db, rng)[1])

    def for_axi(self, inputs: CoreInput) -> CoreInput:
        return replace(inputs, codewords=None) if isinstance(inputs, FixedObservation) else inputs

    def payloads(self, inputs: CoreInput) -> list[int]:
        return input_payloads(self.design, inputs)

    def expected(self, run: Sequence[CoreInput]) -> Ints:
        return expected_of_run(self.design, self.core, run)

    def answers(self, run: Sequence[CoreInput]) -> int:
        return sum(answers_to(self.design, inputs) for inputs in run)

    def work(self, inputs: CoreInput) -> Work:
        link, clusters = self.design.link, clusters_in(self.design, inputs)
        bits_per_answer = link.answer_shape[0] * sum(link.coding.column_bits)
        blocks = clusters / link.clusters
        return Work(clusters, blocks / link.blocks_per_answer * bits_per_answer, blocks * link.sent_length)

    def silent_clocks(self, run: Sequence[CoreInput], clocks_per_word: float) -> int:
        clusters = max((inputs.clusters for inputs in run if isinstance(inputs, Trial)), default=0)
        return clusters * ceil(clocks_per_word)


class EqualizerDriver(ClusterDriver):
    core = "equalizer"


class DetectorDriver(ClusterDriver):
    core = "detector"


class TesterDriver(ClusterDriver):
    core = "tester"


class TransmitterDriver(ClusterDriver):
    core, receives = "transmitter", False
