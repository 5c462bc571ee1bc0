"""Monte Carlo error-rate curves."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from scma_golden.channel.transmit import draw_blocks
from scma_golden.describe.design import Design
from scma_golden.describe.link import Link
from scma_golden.errors import InputError, require_between
from scma_sim.decode import Decoder, check_arithmetic, make_decoder
from scma_sim.study.counts import Counts
from scma_sim.study.workers import in_order, start_pool

WORDS_A_BATCH = 5600
SNR_RANGE_DB = (-100, 100)


@dataclass(frozen=True)
class Point:
    snr_db: float
    ebn0_db: float
    symbols: int
    symbol_errors: int
    bits: int
    bit_errors: int
    ser: float
    ber: float
    ser_interval: tuple[float, float]
    stopped_by: str
    """`errors` or `max_symbols`"""
    seconds: float


@dataclass(frozen=True)
class Curve:
    receiver: str
    arithmetic: str
    points: list[Point]


Progress = Callable[[str, float], None]
"""Is told what is being worked on, and what share of the study is done."""


@dataclass(frozen=True)
class Study:
    """A curve for each design in each arithmetic. A point stops at `errors` symbol errors or at `max_symbols`.

    The blocks depend only on the link, the seed and the SNR, so every curve sees the same ones.
    """

    designs: Sequence[Design]
    snrs_db: Sequence[float]
    arithmetics: Sequence[str] = ("float",)
    errors: int = 500
    max_symbols: int = 2_000_000
    seed: int = 0

    def __post_init__(self) -> None:
        if not (len(self.designs) and len(self.snrs_db) and len(self.arithmetics)):
            raise InputError("a study needs at least one design, one SNR and one arithmetic")
        for name, least in (("errors", 1), ("max_symbols", 1), ("seed", 0)):
            require_between(name, getattr(self, name), least, 2**63)
        for snr_db in self.snrs_db:
            require_between("the SNR in dB", snr_db, *SNR_RANGE_DB)
        for design, arithmetic in self._cases():
            check_arithmetic(design, arithmetic)

    def _cases(self) -> list[tuple[Design, str]]:
        return [(design, arithmetic) for design in self.designs for arithmetic in self.arithmetics]

    def run(
        self, jobs: int = 1, progress: Progress = lambda label, share: None, simulator: str = "verilator"
    ) -> list[Curve]:
        """The counts are the same for any number of jobs."""
        require_between("jobs", jobs, 1, 1024)
        curves: list[Curve] = []
        total = len(self._cases()) * len(self.snrs_db)

        def report(label: str, share_of_point: float) -> None:
            progress(label, (sum(len(curve.points) for curve in curves) + share_of_point) / total)

        with ExitStack() as stack:
            pool = stack.enter_context(start_pool(jobs)) if jobs > 1 else None
            for design, arithmetic in self._cases():
                name = f"{design.receiver} {arithmetic}"
                report(f"{name}: preparing", 0)
                decoder = make_decoder(design, arithmetic, simulator)
                curves.append(Curve(str(design.receiver), arithmetic, []))
                for snr_db in self.snrs_db:
                    batches = in_order(self._batches(design.link, decoder, snr_db), pool, jobs)
                    point = self._measure(design.link, snr_db, batches, partial(report, f"{name}: {snr_db:.4g} dB"))
                    curves[-1].points.append(point)
        return curves

    def _batches(self, link: Link, decoder: Decoder, snr_db: float) -> Iterator[Callable[[], Counts]]:
        blocks = -(-self.max_symbols // (link.clusters * link.codebook.users))
        size = max(1, WORDS_A_BATCH // link.clusters)
        for first in range(0, blocks, size):
            seeds = np.random.SeedSequence(self.seed, spawn_key=(round(1000 * (snr_db - SNR_RANGE_DB[0])), first))
            yield partial(_count_batch, link, decoder, snr_db, seeds, size, min(size, blocks - first))

    def _measure(self, link: Link, snr_db: float, batches: Iterator[Counts], report: Callable[[float], None]) -> Point:
        started, counts = time.perf_counter(), Counts()
        for batch in batches:
            counts += batch
            report(min(1, max(counts.symbol_errors / self.errors, counts.symbols / self.max_symbols)))
            if counts.symbol_errors >= self.errors:
                break
        bits = counts.symbols * link.codebook.bits_per_symbol
        return Point(
            snr_db=round(float(snr_db), 9),
            ebn0_db=round(float(snr_db) - link.ebn0_to_snr_db, 9),
            symbols=counts.symbols,
            symbol_errors=counts.symbol_errors,
            bits=bits,
            bit_errors=counts.bit_errors,
            ser=counts.symbol_errors / counts.symbols,
            ber=counts.bit_errors / bits,
            ser_interval=counts.ser_interval(link.codebook.users),
            stopped_by="errors" if counts.symbol_errors >= self.errors else "max_symbols",
            seconds=time.perf_counter() - started,
        )


def _count_batch(
    link: Link, decoder: Decoder, snr_db: float, seeds: np.random.SeedSequence, drawn: int, used: int
) -> Counts:
    """A whole batch is always drawn, so that a shorter study sees the first blocks of a longer one."""
    sent, received = draw_blocks(link, drawn, snr_db, np.random.default_rng(seeds))
    with threadpool_limits(1):  # the matrices are small, and the jobs would fight over the cores
        return Counts.of(sent[:used], decoder(received[:used]))
