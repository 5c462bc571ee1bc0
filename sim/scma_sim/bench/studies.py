"""How fast whole studies run, and in how much memory. Rivals take turns, so that they share the machine's noise."""

import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import median

import numpy as np

from scma_sim.files.link.load import load_design
from scma_sim.study.batches import blocks_per_batch, draw_batch, one_thread
from scma_sim.study.ser import Study
from scma_sim.tools.run import ToolError

SNR_DB, CODED_SNR_DB = 18, 7.5
TURN_SECONDS = 0.5
FIRST_SYMBOLS = 33_600
DRAWN_BATCHES = 25
NEVER = 10**18

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Case:
    link: str
    receiver: str
    arithmetic: str
    engine: str


@dataclass(frozen=True)
class Speed(Case):
    mbps: float
    speedup: float
    """Of the first case in its race over this one."""
    drawing_mbps: float | None = None
    """A study's limit: the speed of drawing its blocks, with no receiver."""


@dataclass(frozen=True)
class Scaling:
    link: str
    jobs: int
    symbols: int
    seconds: float
    peak_megabytes: float
    """Of the largest process."""


def _engines(link: str, receiver: str, arithmetic: str) -> list[Case]:
    return [Case(link, receiver, arithmetic, engine) for engine in ("numba", "numpy")]


RACES = (
    _engines("awgn", "maxlog:4", "fixed"),
    _engines("awgn", "ml", "fixed"),
    _engines("awgn", "spa:6", "float"),
    _engines("uplink", "maxlog:4", "float"),
    _engines("gfdm", "joint:3+maxlog:4", "fixed"),
    [*_engines("gfdm", "joint:3+maxlog:4", "float"), Case("gfdm", "bep:5+spa:5", "float", "numba")],
    _engines("ldpc", "layered:8", "fixed"),
)
SCALINGS = (("gfdm", 1, 20_160_000), ("gfdm", 1, 201_600_000), ("gfdm", 2, 201_600_000))


def race(cases: list[Case], rounds: int, progress: Progress) -> list[Speed]:
    """On one core, from the random symbols to the counts. Each speed is the median of its turns."""

    def turn(case: Case, symbols: int) -> tuple[float, float]:
        """Symbols and megabits a second."""
        design = load_design(case.link, {"receiver": case.receiver})
        study = Study(
            [design],
            [CODED_SNR_DB if design.link.code else SNR_DB],
            [case.arithmetic],
            NEVER,
            symbols,
            engine=case.engine,
            compares=False,  # a turn is so short that the comparison would take most of it
        )
        started = time.perf_counter()
        (point,) = study.run()[0].points
        seconds = time.perf_counter() - started
        return point.symbols / seconds, point.bits / seconds / 1e6

    progress(f"timing {cases[0].receiver} on {cases[0].link}, {cases[0].arithmetic}")
    sizes = {}
    for case in cases:
        turn(case, 1)  # compiles
        sizes[case] = FIRST_SYMBOLS * max(1, round(TURN_SECONDS * turn(case, FIRST_SYMBOLS)[0] / FIRST_SYMBOLS))
    turns = [[turn(case, sizes[case])[1] for case in cases] for _ in range(rounds)]
    speeds = [median(own) for own in zip(*turns, strict=True)]
    return [
        Speed(**vars(case), mbps=mbps, speedup=speeds[0] / mbps, drawing_mbps=_drawing_mbps(case))
        for case, mbps in zip(cases, speeds, strict=True)
    ]


def _drawing_mbps(case: Case) -> float:
    link = load_design(case.link).link
    draw = partial(draw_batch, link, SNR_DB, np.random.SeedSequence(0), case.engine)
    bits = blocks_per_batch(link) * link.answer_shape[0] * sum(link.coding.column_bits)
    with one_thread():
        return bits / median(timeit.repeat(draw, number=1, repeat=DRAWN_BATCHES)) / 1e6


def scaling(link: str, jobs: int, symbols: int) -> Scaling:
    """A whole `scma ser` command, with its start. A child's peak includes ours, so call this before any study."""
    command = [sys.executable, "-m", "scma_sim", "ser", link, "--json", f"--snr={SNR_DB}", f"--errors={NEVER}"]
    started = time.perf_counter()
    with subprocess.Popen([*command, f"--max-symbols={symbols}", f"--jobs={jobs}"], stdout=subprocess.DEVNULL) as study:
        _, status, usage = os.wait4(study.pid, 0)
    if status:
        raise ToolError(f"scma ser {link} failed")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Scaling(link, jobs, symbols, time.perf_counter() - started, usage.ru_maxrss * bytes_per_unit / 1e6)


def bench_studies(rounds: int, progress: Progress) -> tuple[list[Speed], list[Scaling]]:
    progress("compiling")
    scaling(SCALINGS[0][0], 1, 1)
    scalings = []
    for link, jobs, symbols in SCALINGS:
        progress(f"running {symbols:,} symbols with --jobs {jobs}")
        scalings.append(scaling(link, jobs, symbols))
    return [speed for cases in RACES for speed in race(cases, rounds, progress)], scalings
