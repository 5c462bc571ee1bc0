"""What a study of word lengths counts errors on: blocks for the receiver, or whole bursts for the modem."""

from dataclasses import dataclass
from math import prod

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst.format2.header import to_bytes
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.core import Modem
from scma_golden.receive.modem.errors import flipped_bits
from scma_golden.receive.modem.synchronizer import Synchronizer
from scma_golden.receive.receiver import receive_fixed
from scma_golden.tables.modem.plan import burst_plan
from scma_golden.transmit.bursts import DrawnBurst
from scma_sim.arithmetic.decode import make_decoder
from scma_sim.arithmetic.modem import modem_model
from scma_sim.study.batches import blocks_per_batch, draw_batch
from scma_sim.study.bursts import BURSTS_PER_BATCH, draw_bursts
from scma_sim.study.counts import errors_by_block
from scma_sim.study.signals import widened

Seed = tuple[int, int]
"""A number, and a stream of it."""
FRONT_SIGNALS = ("sample", "channel", "n0", "spectrum", "twiddle")


def _seeds(seed: Seed, number: int) -> np.random.SeedSequence:
    """The SNR only scales the noise, so that the reference's curve is smooth."""
    return np.random.SeedSequence(seed[0], spawn_key=(seed[1], number))


def batch(link: Link, snr_db: float, seed: Seed, number: int) -> tuple[Ints, Received]:
    return draw_batch(link, snr_db, _seeds(seed, number), "numba")


@dataclass(frozen=True)
class BlockTrials:
    def batch_symbols(self, link: Link) -> int:
        return blocks_per_batch(link) * prod(link.answer_shape)

    def errors(self, design: Design, arithmetic: str, snr_db: float, seed: Seed, numbers: range) -> list[int]:
        """Of each batch: wrong symbols, or with a code wrong frames."""
        decoder, batches = make_decoder(design, arithmetic), (batch(design.link, snr_db, seed, at) for at in numbers)
        return [int(errors_by_block(design.link, sent, decoder(received)).sum()) for sent, received in batches]

    def exercise(self, design: Design, snr_db: float, seed: Seed, batches: int) -> None:
        """Run the fixed model in NumPy, where its signals can be watched. No batches stand for one answer."""
        for number in range(max(batches, 1)):
            receive_fixed(
                design,
                batch(design.link, snr_db, seed, number)[1][: None if batches else design.link.blocks_per_answer],
            )


@dataclass(frozen=True)
class BurstTrials(BlockTrials):
    """Floating point is given the modem's own timing and estimates, so that the loss is that of rounding alone."""

    def batch_symbols(self, link: Link) -> int:
        return BURSTS_PER_BATCH * burst_plan(link).usual_answers * prod(link.answer_shape)

    def errors(self, design: Design, arithmetic: str, snr_db: float, seed: Seed, numbers: range) -> list[int]:
        count = _fixed_errors if arithmetic == "fixed" else _float_errors
        return [count(design, *_bursts(design.link, snr_db, seed, number)) for number in numbers]

    def exercise(self, design: Design, snr_db: float, seed: Seed, batches: int) -> None:
        for number in range(max(batches, 1)):
            list(Modem(design).receive([_bursts(design.link, snr_db, seed, number)[1]]))


def _bursts(link: Link, snr_db: float, seed: Seed, number: int) -> tuple[list[DrawnBurst], Fixed]:
    return draw_bursts(link, snr_db, np.random.default_rng(_seeds(seed, number)), unit_power=True)


def _fixed_errors(design: Design, bursts: list[DrawnBurst], samples: Fixed) -> int:
    found = {packet.header: packet.payload for packet in modem_model(design).receive([samples])}
    payloads = ((each.payload, found.get(to_bytes(burst_plan(design.link).layout, each.header))) for each in bursts)
    return sum(int(np.count_nonzero(flipped_bits(design.link, *pair))) for pair in payloads)


def _float_errors(design: Design, bursts: list[DrawnBurst], samples: Fixed) -> int:
    front, decoder = Synchronizer(widened(design, FRONT_SIGNALS, ranges_too=True), [samples]), make_decoder(design)
    found, errors = {burst.header_bytes: burst.blocks for burst in front}, 0
    for burst in bursts:
        blocks = found.get(to_bytes(burst_plan(design.link).layout, burst.header))
        if blocks is None or len(blocks) != len(burst.symbols):
            errors += burst.symbols.size
            continue
        sample, channel = (part.values[0] + 1j * part.values[1] for part in (blocks.sample, blocks.channel))
        errors += int(np.count_nonzero(decoder(Received(sample, channel, blocks.n0.values[:, 0])) != burst.symbols))
    return errors
