"""The driver of the modem's tester."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.core import Modem
from scma_golden.tables.modem.formats import ADC
from scma_golden.tables.modem.tester import DATA, Kind
from scma_golden.tables.tester import DEVIATION
from scma_golden.tester.modem import Replay, run_replay
from scma_sim.rtl.drivers.driver import Driver, Work
from scma_sim.rtl.drivers.modem import CLEAR_SNR_DB, ModemDriver

STEADY_REPLAYS = 40


class ModemTesterDriver(Driver[Replay]):
    exported_stimuli = ("noisy",)

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self._modem = ModemDriver(design)
        self._plan = self._modem.plan

    def stimulus(self, name: str, clusters: int, rng: np.random.Generator) -> Replay:
        link, plan = self.design.link, self._plan
        length = ceil(clusters / link.clusters / link.blocks_per_answer * plan.answer_bits / 8)
        replays = max(2, ceil(length / plan.usual_bytes))
        trial = Replay.draw(link, rng.uniform(6, 14), replays, rng, min(ceil(length / replays), plan.usual_bytes))
        samples, head = trial.samples, (plan.layout.head_blocks + 2) * plan.layout.span
        stimuli = {
            "noisy": lambda: trial,
            "full_scale": lambda: replace(trial, deviation=DEVIATION.high, key=(DATA.high, DATA.high), replays=1),
            # The next replay begins where this one's pilot should be.
            "zero_channel": lambda: replace(trial, samples=samples[:, :head]),
            "ties": lambda: replace(trial, deviation=0, payload=rng.bytes(len(trial.payload))),
            "random_bits": lambda: replace(
                trial, samples=Fixed(rng.integers(ADC.low, ADC.high + 1, (2, head)), ADC.fraction)
            ),
        }
        return stimuli[name]()

    def steady_load(self, clusters: int, snr_db: float | None, rng: np.random.Generator) -> Replay:
        return Replay.draw(self.design.link, CLEAR_SNR_DB if snr_db is None else snr_db, STEADY_REPLAYS, rng)

    def payloads(self, inputs: Replay) -> list[int]:
        data = {
            Kind.SAMPLE: self._modem.payloads(inputs.samples),
            Kind.BYTE: list(inputs.payload),
            Kind.FIRST_KEY: [inputs.key[0]],
            Kind.SECOND_KEY: [inputs.key[1]],
            Kind.DEVIATION: [inputs.deviation],
            Kind.LAST_REPLAY: [inputs.replays - 1],
        }
        return [kind << DATA.width | word for kind, words in data.items() for word in words]

    def expected(self, run: Sequence[Replay]) -> Ints:
        return np.array([[*run_replay(self.design.link, Modem(self.design), trial).words(), 1] for trial in run])

    def answers(self, run: Sequence[Replay]) -> int:
        return len(run)

    def work(self, inputs: Replay) -> Work:
        link, bits = self.design.link, 8 * len(inputs.payload)
        clusters = max(ceil(bits / self._plan.answer_bits), 1) * link.blocks_per_answer * link.clusters
        return Work(*(inputs.replays * each for each in (clusters, bits, inputs.samples.raw.shape[1])))

    def silent_clocks(self, run: Sequence[Replay], clocks_per_word: float) -> int:
        longest: int = max((trial.replays + 1) * trial.samples.raw.shape[1] for trial in run)
        return ceil(2 * (longest + self._plan.flush_samples) * self._modem.clocks_per_input(clocks_per_word))
