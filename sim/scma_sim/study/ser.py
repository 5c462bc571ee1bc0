"""Monte Carlo error-rate curves."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from math import ceil, inf, prod
from pathlib import Path
from typing import Any

from scma_golden.errors import InputError, require_between, unknown
from scma_golden.given import as_kind, settle
from scma_golden.link.design import Design
from scma_golden.tables.modem.plan import burst_plan
from scma_sim.arithmetic.decode import ENGINES, check_receiver
from scma_sim.arithmetic.modem import check_modem
from scma_sim.files.link.describe import describe
from scma_sim.rtl.failures import FAILURES
from scma_sim.rtl.simulators import check_simulator
from scma_sim.study.batches import SNR_RANGE_DB, Method, Outcome, PointBlocks
from scma_sim.study.bursts import PointBursts
from scma_sim.study.comparison import check_point
from scma_sim.study.counts import Counts
from scma_sim.study.curves import Curve, Point, Tally, point_of
from scma_sim.study.earlier import earlier_designs
from scma_sim.study.engine import AUTO, engine_for
from scma_sim.study.ledger import Ledger, open_ledger
from scma_sim.study.repeatable import require_repeatable
from scma_sim.study.sweep import Variant
from scma_sim.study.workers import Workers, start_workers

__all__ = ["Curve", "Point", "Progress", "Study"]

log = logging.getLogger(__name__)

MAX_SWEEP = 1000
ERRORS_TO_MEASURE_SIZE = 100
"""A point with this many errors lends the size of its error clusters to later points that have too few."""
TASK_SECONDS = 0.25
"""Long enough to hide the cost of handing a task out, and short enough to lose."""

Progress = Callable[[str, float], None]
"""Is told what is being worked on, and what share of the study is done."""
Counter = Callable[[Design, str, float, Tally], Iterator[None]]
"""Adds to the tally of a design, an arithmetic and an SNR until the point is done, and yields on the way."""


@dataclass(frozen=True)
class Study:
    """A curve for each design in each arithmetic. A point stops at `errors` symbol errors or at `max_symbols`.

    On a coded link those are frame errors, and symbols of information.
    The blocks depend only on the link, the seed and the SNR, so every curve sees the same ones.
    """

    designs: Sequence[Design]
    snrs_db: Sequence[float]
    arithmetics: Sequence[str] = ("float",)
    errors: int = 500
    max_symbols: int = 2_000_000
    seed: int = 0
    engine: str = "numba"
    """Or `numpy`, or `auto`, which is `numpy` if the study must end before kernels could be compiled."""
    compares: bool = True
    """Whether floating point is run on some blocks of each point in `fixed` or `rtl`, to warn of a large loss."""
    core: str | None = None
    """With `modem`, whole bursts go to that core, which is told nothing. A lost burst has every bit wrong."""
    unit_power: bool = False
    """With a `core`, whether each draw of the channel is scaled to a power of 1, so that no burst fades as a whole."""
    variants: Sequence[Variant] = ()
    """One for each design, if they come from `sweep_designs`. Their curves are named after them."""
    same_ebn0: bool = False
    """Whether `snrs_db` are those of the first design, and every other design gets the same Eb/N0."""

    def __post_init__(self) -> None:
        limit = as_kind("max_symbols", self.max_symbols, float)
        require_between("max_symbols", limit, 1, 2**63)
        object.__setattr__(self, "max_symbols", int(limit))  # it is often a quotient
        settle(self)
        if not (len(self.designs) and len(self.snrs_db) and len(self.arithmetics)):
            raise InputError("a study needs at least one design, one SNR and one arithmetic")
        require_between("the number of SNRs", len(self.snrs_db), 1, MAX_SWEEP)
        for name, least in (("errors", 1), ("seed", 0)):
            require_between(name, getattr(self, name), least, 2**63)
        for snr_db in self.snrs_db:
            require_between("the SNR in dB", snr_db, *SNR_RANGE_DB)
        if self.variants and len(self.variants) != len(self.designs):
            raise InputError("a study needs one variant for each design, or none")
        if self.engine not in (AUTO, *ENGINES):
            raise unknown("engine", self.engine, (AUTO, *ENGINES))
        if self.core not in (None, "modem"):
            raise InputError(f"a study runs the link's receiver or --core modem, and not {self.core!r}")
        if self.unit_power and not self.core:
            raise InputError("--unit-power scales the channel of each burst, so it needs --core modem")
        for design, arithmetic in self._cases():
            (check_modem if self.core else check_receiver)(design, arithmetic)

    def _cases(self) -> list[tuple[Design, str]]:
        return [(design, arithmetic) for design in self.designs for arithmetic in self.arithmetics]

    def _snr_offset_db(self, design: Design) -> float:
        return round(design.link.ebn0_to_snr_db - self.designs[0].link.ebn0_to_snr_db, 9) * self.same_ebn0

    def _chosen_engine(self) -> str:
        if self.engine != AUTO:
            return self.engine
        if self.core:  # a point has a least number of bursts, whatever `max_symbols` is
            return "numba"
        return engine_for((design for design, _ in self._cases()), self.max_symbols * len(self.snrs_db))

    def identity(self) -> dict[str, Any]:
        """Everything that decides the counts, as plain data."""

        def described(design: Design) -> dict[str, Any]:
            is_fixed = set(self.arithmetics) != {"float"}
            form = {"metrics": "distances"} if is_fixed and not design.expands_metrics else {}
            derived = design.receiver.equalizer.unwritten_options(is_fixed) if design.receiver.equalizer else {}
            core = {"core": self.core, "unit_power": self.unit_power} if self.core else {}
            offset = {"snr_offset_db": self._snr_offset_db(design)} if self._snr_offset_db(design) else {}
            return {"receiver": design.receiver.stored_name, **describe(design), **form, **derived, **core, **offset}

        return {
            "designs": [described(design) for design in self.designs],
            "snrs_db": [round(float(snr_db), 9) for snr_db in self.snrs_db],
            "arithmetics": list(self.arithmetics),
            "errors": int(self.errors),
            "max_symbols": int(self.max_symbols),
            "seed": int(self.seed),
        }

    def as_saved_in(self, folder: Path | None) -> "Study":
        """With the formats and depths of the study there, if it is this one as an earlier release saved it."""
        return replace(self, designs=earlier_designs(self.designs, folder)) if folder else self

    def run(
        self,
        jobs: int = 1,
        progress: Progress = lambda label, share: None,
        simulator: str = "verilator",
        *,
        scheduler: str | None = None,
        out: Path | str | None = None,
        name: str = "custom",
        by_ebn0: bool = False,
    ) -> list[Curve]:
        """The counts are the same for any number of jobs, and on the Dask cluster at `scheduler`.

        With `out` the results are saved there, under the link's `name`, and a study that it contains is resumed.
        """
        check_simulator(simulator)
        jobs = as_kind("jobs", jobs, int)
        folder = None if out is None else Path(out)
        study = self.as_saved_in(folder)
        with start_workers(jobs, scheduler) as workers, open_ledger(folder, study.identity()) as ledger:
            curves = study.measure(workers, ledger, progress, simulator)
            ledger.finish(name, curves, by_ebn0)
        return curves

    def measure(
        self, workers: Workers, ledger: Ledger, progress: Progress, simulator: str = "verilator"
    ) -> list[Curve]:
        """Warns, once for each design, where fixed point clearly makes over twice the errors of floating point."""
        warned, engine = set[Design](), self._chosen_engine()
        for design, arithmetic in self._cases():
            require_repeatable(design, arithmetic != "float", min(self.snrs_db))

        def count(design: Design, arithmetic: str, snr_db: float, tally: Tally) -> Iterator[None]:
            link, method = design.link, Method(design, arithmetic, simulator, engine)
            answers, failures = -(-int(self.max_symbols) // prod(link.answer_shape)), ledger.folder or FAILURES
            answers = ceil(answers / link.activity) if link.activity < 1 else answers  # silence has no symbols
            if self.core:
                most = -(-answers // burst_plan(link).usual_answers)
                bursts = PointBursts(link, snr_db, self.seed, most, self.unit_power)
                yield from self._count(method, bursts, tally, workers, failures)
                return
            source = PointBlocks(link, snr_db, self.seed, answers)
            yield from self._count(method, source, tally, workers, failures)
            if self.compares and arithmetic != "float" and design not in warned and not ledger.is_earlier:
                task = partial(check_point, design, source, tally.counts, engine)
                for warning in filter(None, workers.in_order(iter([task]))):
                    log.warning("%s", warning)
                    warned.add(design)

        return self.curves(self._cases(), count, ledger, progress)

    def curves(
        self, cases: list[tuple[Design, str]], count: Counter, ledger: Ledger, progress: Progress
    ) -> list[Curve]:
        curves, total = list[Curve](), len(cases) * len(self.snrs_db)
        for number, (design, arithmetic) in enumerate(cases):
            variant = self.variants[number * len(self.designs) // len(cases)] if self.variants else Variant()
            curves.append(Curve(str(design.receiver), arithmetic, [], variant.settings, variant.receiver))
            usual_error_cluster_size = inf
            for snr_db in (snr_db + self._snr_offset_db(design) for snr_db in self.snrs_db):
                done = sum(len(curve.points) for curve in curves)
                tally, label = ledger.tally(done), f"{design.receiver} {arithmetic}: {snr_db:.4g} dB"
                for _ in count(design, arithmetic, snr_db, tally):
                    share = max(tally.counts.errors / self.errors, tally.counts.symbols / self.max_symbols)
                    progress(label, (done + min(share, 1)) / total)
                    ledger.save_when_due()
                curves[-1].points.append(point_of(design, snr_db, tally, self.errors, usual_error_cluster_size))
                if tally.counts.errors >= ERRORS_TO_MEASURE_SIZE:
                    usual_error_cluster_size = max(design.link.codebook.users, tally.counts.error_cluster_size or inf)
        return curves

    def _count(
        self, method: Method, source: PointBlocks | PointBursts, tally: Tally, workers: Workers, failures: Path
    ) -> Iterator[None]:
        """Add batches to the tally in their order, up to the first that brings enough errors. Yields on the way."""
        size, batch_seconds = source.batch_size, TASK_SECONDS

        def has_enough_errors() -> bool:
            return tally.counts.errors >= self.errors and tally.counts.blocks >= source.least_blocks

        def tasks() -> Iterator[Callable[[], Outcome]]:
            firsts = range(tally.counts.blocks, source.blocks, size)
            while firsts:
                # Tasks still under way at the last error are wasted, so together they stay a small part of the point.
                small = tally.counts.blocks // (8 * size * workers.count()) if workers.executor else len(firsts)
                count = max(1, min(int(TASK_SECONDS / batch_seconds), small))
                yield partial(source.count, method, firsts[:count], self.errors - tally.counts.errors)
                firsts = firsts[count:]

        if tally.counts.blocks % size and tally.counts.blocks < source.blocks:
            tally.counts, tally.whole_batches = tally.whole_batches or Counts(), None
        if has_enough_errors() or tally.counts.blocks >= source.blocks:
            return
        yield
        started = time.perf_counter() - tally.seconds
        with closing(workers.in_order(tasks())) as outcomes:
            for outcome in outcomes:
                tally.seconds = time.perf_counter() - started
                for counts in outcome.counts:
                    tally.whole_batches = tally.counts if counts.blocks < size else None
                    tally.counts += counts
                    if has_enough_errors():
                        return
                if outcome.mismatch is not None:
                    raise source.mismatch(method, outcome.mismatch, failures)
                batch_seconds = outcome.seconds / len(outcome.counts)
                yield
