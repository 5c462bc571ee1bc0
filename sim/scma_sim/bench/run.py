"""Building the chosen points, and measuring what stands beside them."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

from scma_golden.link.design import Design
from scma_sim.bench.cpu import Baseline, fastest_kernel
from scma_sim.bench.points import POINTS, Point, System
from scma_sim.fpga.build import BaseReport, Report, build
from scma_sim.fpga.top import RADIO_BRIDGES
from scma_sim.study.loss import Threshold, threshold
from scma_sim.study.workers import start_workers

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Row:
    name: str
    link: str
    report: BaseReport
    fixed: Threshold
    reference: Threshold
    cpu: Baseline

    @property
    def loss_db(self) -> float:
        return self.fixed.needed_db - self.reference.needed_db


def run_bench(
    points: Mapping[str, Point], out: Path, seeds: int, jobs: int, progress: Callable[[str], None]
) -> list[Row]:
    """Each build goes into a folder of its own under `out`. It has no framing, so that its cells are the core's."""

    def task(name: str, point: Point) -> Callable[[], Report]:
        target, framing = (point.board, point.speed_grade), point.core in RADIO_BRIDGES  # a radio's top has no choice
        return partial(build, point.design, out / name, point.core, *target, seeds=seeds, framing=framing)

    tasks = [task(name, point) for name, point in points.items()]
    reports = {}
    with start_workers(jobs) as workers:
        # All are queued at once, so that no core idles behind a long build.
        finished = replace(workers, count=lambda: len(tasks)).in_order(iter(tasks))
        for name in points:
            progress(f"building {name}")
            reports[name] = report = next(finished)
            if not report.timing_met:
                log.warning("%s failed its timing, and has no rates: %s", name, report.timing_failure)

    def model(point: Point) -> Design:
        """The size of a core changes no answer."""
        return replace(
            point.design, hardware=replace(point.design.hardware, clocks_per_word=None, clocks_per_sample=None)
        )

    @cache
    def needed(system: System, design: Design, arithmetic: str) -> Threshold:
        progress(f"counting the errors of {design.receiver} on {system.name}, {arithmetic}")
        return threshold(design, arithmetic, system.snrs_db, system.symbols, jobs=jobs)

    @cache
    def baseline(system: System) -> Baseline:
        progress(f"timing the models on {system.name}")
        designs = [model(point) for point in (*POINTS.values(), *points.values()) if point.system == system]
        return fastest_kernel(dict.fromkeys([system.design(receiver=system.reference), *designs]), system.snrs_db[0])

    def row(name: str, point: Point) -> Row:
        system = point.system
        reference = needed(system, system.design(receiver=system.reference), "float")
        return Row(name, system.name, reports[name], needed(system, model(point), "fixed"), reference, baseline(system))

    return [row(name, point) for name, point in points.items()]
