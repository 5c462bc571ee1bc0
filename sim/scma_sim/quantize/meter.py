"""The loss in dB of a set of formats, against the same algorithm in floating point on the very same blocks."""

from dataclasses import dataclass, replace
from functools import partial
from math import ceil

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_sim.quantize.memory import Memory
from scma_sim.quantize.trials import BlockTrials
from scma_sim.study.batches import one_thread
from scma_sim.study.workers import Workers

BATCHES_PER_TASK = 10
LEAST_BATCHES = 4
SEARCHED_SNRS_DB = (-20.0, 60.0)
LEAST_ERRORS = 100


@dataclass(frozen=True)
class Scale:
    """How a kind of error rate falls with the SNR. All are in dB."""

    name: str
    snr_step: float
    reference_offsets: tuple[float, ...]
    """Where floating point is counted. A loss beyond the last is only known to be at least that."""
    floor_offset: float


UNCODED, CODED = Scale("SER", 0.25, (0.5, 0, -0.5, -1.5, -3), 15), Scale("FER", 0.125, (0.125, 0, -0.25, -0.5, -1), 3)


@dataclass(frozen=True)
class Loss:
    symbols: int
    symbol_errors: int
    """With a code, they are frame errors."""
    loss_db: float
    standard_error_db: float
    is_bound: bool = False
    """Whether the loss is at least that, beyond the range that is measured. A trial then stops counting."""


def float_reference(design: Design) -> Design:
    """The algorithm of the fixed model, without its rounding."""
    if not (equalizer := design.receiver.equalizer):
        return design
    return replace(design, receiver=replace(design.receiver, equalizer=equalizer.unrounded()))


def _count_errors(
    trials: BlockTrials, design: Design, arithmetic: str, snr_db: float, seed: tuple[int, int], numbers: range
) -> list[int]:
    with one_thread():
        return trials.errors(design, arithmetic, snr_db, seed, numbers)


class Meter:
    """It measures at the SNR where floating point reaches a given SER, or with a code FER.

    A seed is a number and a stream of it.
    """

    def __init__(
        self,
        design: Design,
        ser: float,
        symbols: int,
        seed: tuple[int, int],
        workers: Workers,
        snr_db: float | None = None,
        trials: BlockTrials | None = None,
        memory: Memory | None = None,
    ) -> None:
        link, self._memory = design.link, memory or Memory()
        self._scale = scale = CODED if link.code else UNCODED
        self._symbols_per_unit = link.answer_shape[0] if link.code else 1
        self._trials = trials or BlockTrials()
        self.seed, self._workers, self._reference = seed, workers, float_reference(design)
        self._batch_symbols = self._trials.batch_symbols(design.link)
        self._batches = max(LEAST_BATCHES, -(-symbols // self._batch_symbols))
        self.symbols = self._batches * self._batch_symbols
        if symbols * ser < LEAST_ERRORS * self._symbols_per_unit:
            fix = f"give --symbols {ceil(LEAST_ERRORS * self._symbols_per_unit / ser)} or more"
            raise InputError(f"{symbols} symbols hold too few errors at an {scale.name} of {ser:g}: {fix}")
        self.snr_db = self._find_snr(ser) if snr_db is None else snr_db
        self._curve = [self._float(self.snr_db + offset).sum() for offset in scale.reference_offsets]
        # A code's curve is steep, and may reach the top, where every frame fails, before its last offset.
        while link.code and len(self._curve) > 3 and self._curve[-1] <= self._curve[-2]:
            self._curve.pop()
        if not all(np.diff([0, *self._curve]) > 0):
            raise InputError(
                f"{design.receiver} has a floor near an {scale.name} of {ser:g}, so a loss means nothing: raise --ser"
            )
        self.floor_snr_db = self.snr_db + scale.floor_offset

    @property
    def reference_errors(self) -> int:
        return int(self._float(self.snr_db).sum())

    @property
    def reference_floor_errors(self) -> int:
        return int(self._float(self.floor_snr_db).sum())

    def loss(self, design: Design, in_full: bool = False) -> Loss:
        errors = self._fixed(design, self.snr_db, np.inf if in_full else self._curve[-1])
        spread = float(np.std(errors - self._float(self.snr_db)[: len(errors)], ddof=1) / np.sqrt(len(errors)))

        def in_db(errors_per_batch: float) -> float:
            level = np.log(max(errors_per_batch * self._batches, 1))
            return -float(np.interp(level, np.log(self._curve), self._scale.reference_offsets[: len(self._curve)]))

        loss_db, higher_db = in_db(errors.mean()), in_db(errors.mean() + spread)
        symbols = len(errors) * self._batch_symbols
        is_bound = bool(errors.mean() * self._batches >= self._curve[-1])
        return Loss(symbols, int(errors.sum()), round(loss_db, 4) + 0, round(higher_db - loss_db, 4), is_bound)

    def floor_errors(self, design: Design) -> int:
        """At a much higher SNR, where rounding errors outweigh the noise."""
        return int(self._fixed(design, self.floor_snr_db, np.inf).sum())

    def has_floor(self, design: Design) -> bool:
        return bool(self._fixed(design, self.floor_snr_db, self._most_floor_errors).sum() > self._most_floor_errors)

    def is_within(self, design: Design, max_loss_db: float) -> bool:
        """With a margin, since of many trials some are lucky."""
        loss = self.loss(design)
        return not loss.is_bound and loss.loss_db + loss.standard_error_db <= max_loss_db

    @property
    def _most_floor_errors(self) -> int:
        """Errors this rare come a cluster or two at a time."""
        return 2 * self.reference_floor_errors + 2 * self._reference.link.codebook.users

    def _float(self, snr_db: float) -> Ints:
        return self._count(self._reference, "float", snr_db, np.inf)

    def _fixed(self, design: Design, snr_db: float, enough: float) -> Ints:
        return self._count(design, "fixed", snr_db, enough)

    def _count(self, design: Design, arithmetic: str, snr_db: float, enough: float, share: float = 1) -> Ints:
        """Each batch's errors."""
        numbers, errors = range(round(share * self._batches)), list[int]()
        # The designs of one study differ only in their formats.
        formats = " ".join(map(str, vars(design.word_lengths).values())).replace("fxp-", "")
        key = f"{self.seed[1]} {len(numbers)} {arithmetic} {snr_db:g} {enough:g} {formats}"
        if key in self._memory.counts:
            return np.array(self._memory.counts[key])
        count = partial(_count_errors, self._trials, design, arithmetic, snr_db, self.seed)
        tasks = (partial(count, numbers[first : first + BATCHES_PER_TASK]) for first in numbers[::BATCHES_PER_TASK])
        for more in self._workers.in_order(tasks):
            errors += more
            if sum(errors) > enough:
                break
        self._memory.keep(key, errors)
        return np.array(errors)

    def _find_snr(self, ser: float) -> float:
        per_symbol, name, step = ser / self._symbols_per_unit, self._scale.name, self._scale.snr_step

        def is_enough(snr_db: float) -> bool:
            errors = self._count(self._reference, "float", snr_db, per_symbol * self.symbols, share=0.5)
            return bool(errors.mean() <= per_symbol * self._batch_symbols)

        low, high = SEARCHED_SNRS_DB
        if is_enough(low) or not is_enough(high):
            raise InputError(
                f"{self._reference.receiver} does not cross an {name} of {ser:g} by {high:g} dB: change --ser"
            )
        while high - low > step:
            middle = round((low + high) / 2 / step) * step
            low, high = (low, middle) if is_enough(middle) else (middle, high)
        return high
