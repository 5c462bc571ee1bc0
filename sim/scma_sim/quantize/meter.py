"""The loss in dB of a set of formats, against the same algorithm in floating point on the very same blocks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.channel.transmit import Received, draw_blocks
from scma_golden.describe.design import Design
from scma_golden.describe.link import Link
from scma_golden.errors import InputError
from scma_sim.decode import make_decoder
from scma_sim.study.batches import blocks_a_batch, one_thread
from scma_sim.study.workers import Workers

BATCHES_A_TASK = 10
SEARCHED_SNRS_DB = (-20.0, 60.0)
SNR_STEP_DB = 0.25
REFERENCE_OFFSETS_DB = (0.5, 0, -0.5, -1.5, -3)
MOST_LOSS_DB = -REFERENCE_OFFSETS_DB[-1]
FLOOR_OFFSET_DB = 15
LEAST_ERRORS = 100


@dataclass(frozen=True)
class Loss:
    symbols: int
    symbol_errors: int
    loss_db: float
    """It stops at `MOST_LOSS_DB`, and so does the counting."""


def float_twin(design: Design) -> Design:
    """The algorithm of the fixed model, without its rounding."""
    equalizer = design.receiver.equalizer
    if equalizer is None or equalizer.name != "joint":
        return design
    return replace(design, receiver=replace(design.receiver, equalizer=replace(equalizer, moments="pairs")))


def batch(link: Link, snr_db: float, seed: tuple[int, int], number: int) -> tuple[Ints, Received]:
    """The SNR only scales the noise, so that the reference's curve is smooth."""
    rng = np.random.default_rng(np.random.SeedSequence(seed[0], spawn_key=(seed[1], number)))
    return draw_blocks(link, blocks_a_batch(link), snr_db, rng)


def _count_errors(
    design: Design, arithmetic: str, snr_db: float, seed: tuple[int, int], numbers: range
) -> tuple[int, int]:
    decoder, symbols, errors = make_decoder(design, arithmetic), 0, 0
    with one_thread():
        for number in numbers:
            sent, received = batch(design.link, snr_db, seed, number)
            symbols, errors = symbols + sent.size, errors + int(np.count_nonzero(decoder(received) != sent))
    return symbols, errors


class Meter:
    """It measures at the SNR where floating point reaches a given SER. A seed is a number and a stream of it."""

    def __init__(
        self,
        design: Design,
        ser: float,
        symbols: int,
        seed: tuple[int, int],
        workers: Workers,
        snr_db: float | None = None,
    ) -> None:
        link = design.link
        self.seed, self._workers, self._twin = seed, workers, float_twin(design)
        batch_symbols = blocks_a_batch(link) * link.clusters * link.codebook.users
        self._batches = -(-symbols // batch_symbols)
        self.symbols = self._batches * batch_symbols
        if symbols * ser < LEAST_ERRORS:
            fix = f"give --symbols {ceil(LEAST_ERRORS / ser)} or more"
            raise InputError(f"{symbols} symbols hold too few errors at an SER of {ser:g}: {fix}")
        self.snr_db = self._find_snr(ser) if snr_db is None else snr_db
        self._curve = [self._count(self._twin, "float", self.snr_db + offset)[1] for offset in REFERENCE_OFFSETS_DB]
        if not all(np.diff([0, *self._curve]) > 0):
            raise InputError(
                f"{design.receiver} has a floor near an SER of {ser:g}, so a loss in dB means nothing: raise --ser"
            )
        self.reference_errors = self._curve[REFERENCE_OFFSETS_DB.index(0)]
        self.floor_snr_db = self.snr_db + FLOOR_OFFSET_DB
        self.reference_floor_errors = self._count(self._twin, "float", self.floor_snr_db)[1]
        # Errors this rare come a cluster or two at a time.
        self.most_floor_errors = 2 * self.reference_floor_errors + 2 * link.codebook.users
        self._counted: dict[tuple[Design, float], tuple[int, int]] = {}

    def loss(self, design: Design) -> Loss:
        symbols, errors = self._fixed(design, self.snr_db, self._curve[-1])
        level = np.log(max(errors, 1) * self.symbols / symbols)
        return Loss(symbols, errors, round(-float(np.interp(level, np.log(self._curve), REFERENCE_OFFSETS_DB)), 4) + 0)

    def floor_errors(self, design: Design) -> int:
        """At a much higher SNR, where rounding errors outweigh the noise. Counting stops once they are too many."""
        return self._fixed(design, self.floor_snr_db, self.most_floor_errors)[1]

    def has_floor(self, design: Design) -> bool:
        return self.floor_errors(design) > self.most_floor_errors

    def accepts(self, design: Design, max_loss_db: float) -> bool:
        return self.loss(design).loss_db <= max_loss_db and not self.has_floor(design)

    def _fixed(self, design: Design, snr_db: float, enough: float) -> tuple[int, int]:
        if (design, snr_db) not in self._counted:
            self._counted[design, snr_db] = self._count(design, "fixed", snr_db, enough)
        return self._counted[design, snr_db]

    def _count(
        self, design: Design, arithmetic: str, snr_db: float, enough: float = np.inf, share: float = 1
    ) -> tuple[int, int]:
        """Symbols and errors."""
        numbers = range(max(1, round(share * self._batches)))

        def tasks() -> Iterator[partial[tuple[int, int]]]:
            for first in numbers[::BATCHES_A_TASK]:
                yield partial(
                    _count_errors, design, arithmetic, snr_db, self.seed, numbers[first : first + BATCHES_A_TASK]
                )

        symbols = errors = 0
        for more_symbols, more_errors in self._workers.in_order(tasks()):
            symbols, errors = symbols + more_symbols, errors + more_errors
            if errors > enough:
                break
        return symbols, errors

    def _find_snr(self, ser: float) -> float:
        def is_enough(snr_db: float) -> bool:
            symbols, errors = self._count(self._twin, "float", snr_db, ser * self.symbols, share=0.5)
            return errors <= ser * symbols

        low, high = SEARCHED_SNRS_DB
        if is_enough(low) or not is_enough(high):
            raise InputError(
                f"{self._twin.receiver} does not cross an SER of {ser:g} from {low:g} to {high:g} dB: change --ser"
            )
        while high - low > SNR_STEP_DB:
            middle = round((low + high) / 2 / SNR_STEP_DB) * SNR_STEP_DB
            low, high = (low, middle) if is_enough(middle) else (middle, high)
        return high
