"""How fast this project's own models decode, on one core."""

import timeit
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from scma_golden.link.design import Design
from scma_golden.transmit.draw import draw_blocks
from scma_sim.arithmetic.decode import make_decoder
from scma_sim.study.batches import blocks_per_batch, one_thread

SECONDS, LEAST_REPEATS = 1, 5
"""A kernel's run may take a millisecond, and a busy moment far longer."""


@dataclass(frozen=True)
class Baseline:
    receiver: str
    arithmetic: str
    throughput_mbps: float


def fastest_kernel(designs: Iterable[Design], snr_db: float) -> Baseline:
    """The best of several runs of each design in float and fixed point. Drawing the blocks is not charged."""

    def timed(design: Design, arithmetic: str) -> Baseline:
        link = design.link
        sent, received = draw_blocks(link, blocks_per_batch(link), snr_db, np.random.default_rng(0))
        decode = partial(make_decoder(design, arithmetic), received)
        with one_thread():
            rough = min(timeit.repeat(decode, number=1, repeat=2))  # the first run compiles
            seconds = min(timeit.repeat(decode, number=1, repeat=max(LEAST_REPEATS, int(SECONDS / rough))))
        return Baseline(
            str(design.receiver), arithmetic, sent[..., 0].size * sum(link.coding.column_bits) / seconds / 1e6
        )

    kernels = (timed(design, arithmetic) for design in designs for arithmetic in ("float", "fixed"))
    return max(kernels, key=lambda kernel: kernel.throughput_mbps)
