"""An error-rate curve from the modem's tester."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from scma_golden.errors import require_between
from scma_golden.link.design import Design
from scma_golden.receive.modem.errors import flipped_bits
from scma_golden.tables.modem.tester import MOST_REPLAYS, SNR_RANGE_DB
from scma_golden.tester.modem import Replay, ReplayTotals
from scma_sim.board.remote import RemoteCore
from scma_sim.study.bursts import LEAST_DRAWS
from scma_sim.study.counts import Counts
from scma_sim.study.curves import Curve, Tally
from scma_sim.study.ledger import Ledger
from scma_sim.study.ser import Progress, Study
from scma_sim.tools.run import ToolError

BOARD_REPLAYS, SIMULATED_REPLAYS = 512, 2
"""A board takes about as long for so many as its serial line takes to load the burst."""

Tester = Callable[[Replay], ReplayTotals]


def on_board(core: RemoteCore) -> Tester:
    return lambda trial: ReplayTotals.from_words(core.design.link, core.run(trial)[0, :-1])


def identity(study: Study, label: str, replays: int) -> dict[str, Any]:
    require_between("--replays", replays, 1, MOST_REPLAYS)
    for snr_db in study.snrs_db:
        require_between("the tester's SNR in dB", snr_db, *SNR_RANGE_DB)
    own = study.identity()
    return own | {"arithmetics": [label], "designs": [design | {"replays": replays} for design in own["designs"]]}


def sweep(study: Study, label: str, replays: int, tester: Tester, ledger: Ledger, progress: Progress) -> list[Curve]:
    """The study's curve. Each trial has new bytes and a new draw of the channel, and is one of the study's blocks."""

    def count(design: Design, _: str, snr_db: float, tally: Tally) -> Iterator[None]:
        started = time.perf_counter() - tally.seconds
        while tally.counts.symbols < study.max_symbols and (
            tally.counts.errors < study.errors or tally.counts.blocks < LEAST_DRAWS
        ):
            key = round(1000 * (snr_db - SNR_RANGE_DB[0])), tally.counts.blocks
            rng = np.random.default_rng(np.random.SeedSequence(study.seed, spawn_key=key))
            trial = Replay.draw(design.link, snr_db, replays, rng)
            tally.counts += counts_of(design, trial, tester(trial))
            tally.seconds = time.perf_counter() - started
            yield

    return study.curves([(design, label) for design in study.designs], count, ledger, progress)


def counts_of(design: Design, trial: Replay, totals: ReplayTotals) -> Counts:
    """The replays that gave no whole burst have every bit wrong."""
    if totals.overruns or totals.whole_bursts > trial.replays:
        raise ToolError("the tester's counts are impossible: does its build meet timing?")
    all_wrong, lost = flipped_bits(design.link, trial.payload, None), trial.replays - totals.whole_bursts
    by_frame = np.count_nonzero(all_wrong, axis=1)
    return Counts.of_one_draw(
        design,
        answers=trial.replays * len(all_wrong),
        column_errors=totals.column_errors + lost * by_frame.sum(axis=0),
        bit_errors=totals.bit_errors + lost * 8 * len(trial.payload),
        frame_errors=totals.frame_errors + lost * int(np.count_nonzero(by_frame)),
        rounds=totals.rounds,
    )
