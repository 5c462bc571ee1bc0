"""The unit of a study: a batch of blocks that depends only on the link, the seed, the SNR and its place."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import ClassVar

import numpy as np
from threadpoolctl import ThreadpoolController

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.receive.chain import core_input
from scma_golden.receive.loop.loop import Frames
from scma_golden.transmit.draw import draw_blocks
from scma_hdl.cores import default_core
from scma_sim.arithmetic.decode import Unanswered, make_decoder, make_frame_decoder
from scma_sim.rtl.failures import report_mismatch
from scma_sim.study.counts import Counts
from scma_sim.tools.run import Mismatch

CLUSTERS_PER_BATCH = 5600
"""Saved counts depend on it."""
UPLINK_BLOCKS = 16
"""A batch of an OFDM or GFDM uplink is a multiple of it, which fills a kernel's lanes. Saved counts depend on it."""
SNR_RANGE_DB = (-100, 100)
KEPT_BYTES = 48 << 20

_thread_pools = cache(ThreadpoolController)


def one_thread() -> AbstractContextManager[object]:
    """The matrices are small, and the jobs would fight over the cores."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1)
    return limit


@cache
def _keep_freed_memory() -> None:
    """glibc keeps twice the largest array that was ever freed. With less, each batch would fault its pages in anew."""
    np.empty(KEPT_BYTES // 2, np.uint8)


def blocks_per_batch(link: Link) -> int:
    """On a coded link a study's block is a whole burst."""
    if link.code:
        return link.framing.bursts_per_batch
    blocks = max(1, CLUSTERS_PER_BATCH // link.clusters)
    return blocks + -blocks % UPLINK_BLOCKS if link.has_senders else blocks


def draw_batch(link: Link, snr_db: float, seeds: np.random.SeedSequence, engine: str) -> tuple[Ints, Received]:
    """It is the same on either engine."""
    if engine == "numpy":
        return draw_blocks(link, blocks_per_batch(link), snr_db, np.random.default_rng(seeds))
    from scma_sim.kernels.transmit import draw  # numba is slow to load

    return draw(link, blocks_per_batch(link), snr_db, seeds)


@dataclass(frozen=True)
class PointBlocks:
    """The blocks of one point of a curve, drawn from its seed."""

    link: Link
    snr_db: float
    seed: int
    blocks: int

    least_blocks: ClassVar[int] = 0
    """Before errors may stop the point."""

    def batch(self, first: int, engine: str = "numpy") -> tuple[Ints, Received]:
        """A whole batch is always drawn, so that a shorter study sees the first blocks of a longer one."""
        seeds = np.random.SeedSequence(self.seed, spawn_key=(round(1000 * (self.snr_db - SNR_RANGE_DB[0])), first))
        sent, received = draw_batch(self.link, self.snr_db, seeds, engine)
        if len(sent) <= self.blocks - first:
            return sent, received
        return sent[: self.blocks - first], received[: (self.blocks - first) * self.link.blocks_per_answer]

    @property
    def batch_size(self) -> int:
        return blocks_per_batch(self.link)

    def count(self, method: "Method", firsts: range, enough_errors: int) -> "Outcome":
        return count_batches(method, self, firsts, enough_errors)

    def mismatch(self, method: "Method", first: int, failures: Path) -> Mismatch:
        design, origin = method.design, {"seed": self.seed, "snr_db": self.snr_db, "first_block": first}
        inputs = core_input(design, self.batch(first)[1])
        return report_mismatch(design, default_core(design), method.simulator, inputs, origin, failures)


@dataclass(frozen=True)
class Method:
    """How blocks are decoded. Each worker makes its own decoder from it."""

    design: Design
    arithmetic: str
    simulator: str
    engine: str


@dataclass(frozen=True)
class Outcome:
    counts: list[Counts]
    """One for each batch."""
    seconds: float
    mismatch: int | None = None
    """The first block of a batch, after those counted, in which the RTL left the fixed model."""


Decoder = Callable[[Received], Ints | Frames]


@lru_cache(maxsize=4)
def decoders(method: Method) -> tuple[Decoder, Decoder | None]:
    """The decoder, and for the RTL the fixed model that checks it."""
    design, is_rtl = method.design, method.arithmetic == "rtl"
    make = make_frame_decoder if design.link.code else make_decoder
    decoder = make(design, method.arithmetic, method.simulator, method.engine)
    return decoder, make(design, "fixed", engine=method.engine) if is_rtl else None


def count_batches(method: Method, source: PointBlocks, firsts: range, enough_errors: int) -> Outcome:
    _keep_freed_memory()
    decoder, model = decoders(method)
    started, counts, errors = time.perf_counter(), list[Counts](), 0
    with one_thread():
        for first in firsts:
            sent, received = source.batch(first, method.engine)
            try:
                decided = decoder(received)
            except Unanswered:
                return Outcome(counts, time.perf_counter() - started, mismatch=first)
            if model and not all(map(np.array_equal, _arrays(decided), _arrays(model(received)))):
                return Outcome(counts, time.perf_counter() - started, mismatch=first)
            counts.append(Counts.of_answers(source.link, sent, decided))
            if (errors := errors + counts[-1].errors) >= enough_errors:
                break
    return Outcome(counts, time.perf_counter() - started)


def _arrays(answer: Ints | Frames) -> list[Ints]:
    return list(vars(answer).values()) if isinstance(answer, Frames) else [answer]
