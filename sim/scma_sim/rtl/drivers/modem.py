"""The driver of the modem."""

from collections.abc import Callable, Sequence
from math import ceil

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.adc import converted
from scma_golden.receive.modem.core import Modem
from scma_golden.receive.modem.packet import Packet
from scma_golden.tables.modem.formats import ADC
from scma_golden.tables.modem.plan import burst_plan
from scma_golden.transmit.bursts import draw_burst, recorded, through_channel
from scma_hdl.pipeline.bundle import Complex
from scma_sim.rtl.drivers.driver import Driver, Work
from scma_sim.rtl.payloads import encode, parts

CLEAR_SNR_DB = 25
DC_OFFSET = 0.01 - 0.004j
LEAST_CLOCKS_PER_SAMPLE = 8
"""With so many, the modem keeps up with bursts of one block that follow each other with no gap."""
STEADY_BURSTS, CODED_STEADY_BURSTS = 10, 24


class ModemDriver(Driver[Fixed]):
    """An input is the ADC's samples (2, sample)."""

    exported_stimuli = ("noisy",)

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.plan = burst_plan(design.link)
        self._capacity = self.plan.usual_bytes

    def clocks_per_input(self, clocks_per_word: float) -> float:
        link = self.design.link
        per_block = max(clocks_per_word * link.clusters, 2 * self.plan.answer_bits / link.blocks_per_answer)
        return max(LEAST_CLOCKS_PER_SAMPLE, 1.5 * per_block / link.sent_length)

    def stimulus(self, name: str, clusters: int, rng: np.random.Generator) -> Fixed:
        link, layout = self.design.link, self.plan.layout
        length = ceil(clusters / link.clusters / link.blocks_per_answer * self.plan.answer_bits / 8)
        head, silence = layout.head_blocks * layout.span, np.zeros(2 * layout.span, complex)

        def burst(length: int = min(length, self._capacity)) -> Complexes:
            arrived = through_channel(link, draw_burst(link, rng, length, int(rng.integers(1000))).samples, rng)
            arrived *= np.exp(2j * np.pi * rng.uniform(-0.4, 0.4) / layout.period * np.arange(len(arrived)))
            return arrived

        def heard(*pieces: Complexes, snr_db: float = CLEAR_SNR_DB) -> Complexes:
            return recorded(link, np.concatenate([*pieces, silence]), snr_db, rng)

        def noisy() -> Complexes:
            full, rest = divmod(length, self._capacity)
            bursts = [burst(each) for each in [self._capacity] * full + [max(rest, 1)]]
            return heard(*bursts, snr_db=rng.uniform(6, CLEAR_SNR_DB))

        def cut_short() -> Complexes:
            """In its training, in its header and in its payload."""
            whole, flush = burst(self._capacity), np.zeros(self.plan.flush_samples, complex)
            short, training = (layout.span * blocks for blocks in (layout.short_blocks, layout.training_blocks))
            early = [whole[:short], silence, silence, silence, whole[: short + training], flush[:head]]
            return heard(*early, whole[: head + layout.span], flush, snr_db=100)

        stimuli: dict[str, Callable[[], Complexes]] = {
            "noisy": noisy,
            "full_scale": lambda: 20 * heard(burst()),
            "zero_channel": cut_short,
            # A tone repeats equally well everywhere. Then comes a burst of a few steps of the ADC.
            "ties": lambda: heard(
                np.exp(0.5j * np.pi * np.arange(4 * layout.span)), silence, burst(1) / 50, snr_db=100
            ),
            "random_bits": lambda: rng.uniform(-1, 1, 2 * head).view(np.complex128),
        }
        return self.quantized(stimuli[name]() + DC_OFFSET)

    def steady_load(self, clusters: int, snr_db: float | None, rng: np.random.Generator) -> Fixed:
        """Full bursts with no gaps, which all arrive with the same power."""
        link = self.design.link
        sent = (draw_burst(link, rng).samples for _ in range(CODED_STEADY_BURSTS if link.code else STEADY_BURSTS))
        bursts = [through_channel(link, each, rng, unit_power=True) for each in sent]
        arrived = np.concatenate([*bursts, np.zeros(link.sent_length, complex)])
        return self.quantized(recorded(link, arrived, CLEAR_SNR_DB if snr_db is None else snr_db, rng))

    def quantized(self, samples: Complexes) -> Fixed:
        """With zeros up to a length that the model takes whole."""
        return converted(np.pad(samples, (0, -len(samples) % self.plan.grain)))

    def payloads(self, inputs: Fixed) -> list[int]:
        return encode(Complex.of(ADC), parts(inputs))

    def packets(self, run: Sequence[Fixed]) -> list[Packet]:
        return list(Modem(self.design).receive(run))

    def expected(self, run: Sequence[Fixed]) -> Ints:
        packets = [packet.to_bytes() for packet in self.packets(run)]
        octets = np.frombuffer(b"".join(packets), np.uint8).astype(np.int64)
        return np.stack([octets, np.isin(np.arange(len(octets)) + 1, np.cumsum(list(map(len, packets))))], axis=1)

    def answers(self, run: Sequence[Fixed]) -> None:
        return None

    def work(self, inputs: Fixed) -> Work:
        link, bits = self.design.link, [8 * len(packet.payload) for packet in self.packets([inputs])]
        answers = sum(ceil(each / self.plan.answer_bits) for each in bits)
        return Work(max(answers * link.blocks_per_answer * link.clusters, 1), sum(bits), inputs.raw.shape[1])

    def silent_clocks(self, run: Sequence[Fixed], clocks_per_word: float) -> int:
        """What it takes to work through a full memory."""
        return ceil(self.plan.ring_depth * self.clocks_per_input(clocks_per_word) / 2)

    def first_input(self, run: Sequence[Fixed], word: int, packet: tuple[int, int]) -> int:
        for each in self.packets(run):
            if (word := word - len(each.to_bytes())) < 0:
                return each.start % (1 << 31)
        return 0


def packets_in(outputs: Ints) -> list[Packet]:
    """From the core's words (byte, last). Bytes with no report after them are left out."""
    ends = np.flatnonzero(outputs[:, 1] == 1) + 1
    return [Packet.from_bytes(each.astype(np.uint8).tobytes()) for each in np.split(outputs[:, 0], ends)[:-1]]
