"""The unit of a study of the modem: whole bursts, each through a channel of its own, of which it is told nothing."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst.format2.header import to_bytes
from scma_golden.link.link import Link
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.adc import converted
from scma_golden.receive.modem.errors import flipped_bits
from scma_golden.receive.modem.packet import Packet
from scma_golden.tables.modem.plan import burst_plan
from scma_golden.transmit.bursts import DrawnBurst, draw_burst, recorded, through_channel
from scma_sim.arithmetic.modem import make_modem, modem_model
from scma_sim.rtl.failures import report_mismatch
from scma_sim.study.batches import SNR_RANGE_DB, Method, Outcome, one_thread
from scma_sim.study.counts import Counts
from scma_sim.tools.run import Mismatch

BURSTS_PER_BATCH = 4
"""Saved counts depend on it."""
LEAST_DRAWS = 100
"""Of the channel, before errors may stop a point. A single burst on a bad channel has thousands."""


def draw_bursts(
    link: Link, snr_db: float, rng: np.random.Generator, unit_power: bool
) -> tuple[list[DrawnBurst], Fixed]:
    """A batch, and the ADC's samples. A burst begins up to two blocks after the one before."""
    plan = burst_plan(link)
    bursts = [draw_burst(link, rng, number=number) for number in range(BURSTS_PER_BATCH)]
    gaps = rng.integers(2 * plan.layout.span, size=BURSTS_PER_BATCH)
    sent = (np.pad(each.samples, (gap, 0)) for each, gap in zip(bursts, gaps, strict=True))
    arrived = np.concatenate(
        [*(through_channel(link, each, rng, unit_power) for each in sent), np.zeros(plan.flush_samples, complex)]
    )
    return bursts, converted(recorded(link, arrived, snr_db, rng))


@dataclass(frozen=True)
class PointBursts:
    """The bursts of one point of a curve, drawn from its seed. Each is one of the study's blocks."""

    link: Link
    snr_db: float
    seed: int
    blocks: int
    unit_power: bool = False

    batch_size: ClassVar[int] = BURSTS_PER_BATCH
    least_blocks: ClassVar[int] = LEAST_DRAWS

    def batch(self, first: int) -> tuple[list[DrawnBurst], Fixed]:
        key = round(1000 * (self.snr_db - SNR_RANGE_DB[0])), first
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))
        bursts, samples = draw_bursts(self.link, self.snr_db, rng, self.unit_power)
        return bursts[: self.blocks - first], samples

    def count(self, method: Method, firsts: range, enough_errors: int) -> Outcome:
        design, layout = method.design, burst_plan(self.link).layout
        started, counts, model = time.perf_counter(), list[Counts](), modem_model(design, method.engine)
        rtl = make_modem(design, "rtl", method.simulator) if method.arithmetic == "rtl" else None
        with one_thread():
            for first in firsts:
                bursts, samples = self.batch(first)
                packets, found, before = list[Packet](), dict[bytes, tuple[bytes, int]](), model.rounds
                for packet in model.receive([samples]):
                    packets.append(packet)
                    found[packet.header], before = (packet.payload, model.rounds - before), model.rounds
                if rtl and list(rtl([samples])) != packets:
                    return Outcome(counts, time.perf_counter() - started, mismatch=first)
                counts.append(Counts())
                for burst in bursts:
                    payload, rounds = found.get(to_bytes(layout, burst.header), (None, 0))
                    flipped = flipped_bits(self.link, burst.payload, payload)
                    counts[-1] += _counts(method, flipped, rounds)
                if (
                    sum(each.errors for each in counts) >= enough_errors
                    and first + self.batch_size >= self.least_blocks
                ):
                    break
        return Outcome(counts, time.perf_counter() - started)

    def mismatch(self, method: Method, first: int, failures: Path) -> Mismatch:
        origin = {"seed": self.seed, "snr_db": self.snr_db, "first_block": first}
        return report_mismatch(method.design, "modem", method.simulator, self.batch(first)[1], origin, failures)


def _counts(method: Method, flipped: Ints, rounds: int) -> Counts:
    by_frame = np.count_nonzero(flipped, axis=1)
    bit_errors, frame_errors = int(np.bitwise_count(flipped).sum()), int(np.count_nonzero(by_frame))
    return Counts.of_one_draw(method.design, len(flipped), by_frame.sum(axis=0), bit_errors, frame_errors, rounds)
