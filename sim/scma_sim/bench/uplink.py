"""How fast the uplink's receivers decode, on one core. Rivals take turns, and drawing the blocks is not charged."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from statistics import median
from typing import Any

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.link.design import Design
from scma_golden.link.received import Received
from scma_golden.numbers.cyclic import adjoint
from scma_golden.receive.builtin import Joint
from scma_golden.receive.equalize.vector import propagate_vectors
from scma_golden.transmit.draw import draw_blocks
from scma_sim.arithmetic.decode import make_decoder
from scma_sim.bench.studies import Progress
from scma_sim.files.link.load import load_design
from scma_sim.study.batches import one_thread

SNR_DB = 10


@dataclass(frozen=True)
class Timing:
    case: str
    microseconds: float
    """For a symbol."""
    times_first: float
    """As a multiple of the first case in its race."""


def solve_dense(diagonal: Complexes, couplings: Complexes, known: Complexes) -> tuple[Complexes, Complexes]:
    """`solve_cyclic`, by inverting each whole matrix."""
    count, *leading, size = known.shape
    matrix = np.zeros((*leading, count, size, count, size), np.complex128)
    for k in range(count):
        matrix[..., k, :, k, :] += diagonal[k]
        matrix[..., k, :, (k + 1) % count, :] += couplings[k]
        matrix[..., (k + 1) % count, :, k, :] += adjoint(couplings[k])
    inverse = np.linalg.inv(matrix.reshape(*leading, count * size, -1))
    solution = inverse @ np.moveaxis(known, 0, -2).reshape(*leading, -1, 1)
    blocks = np.einsum("...kikj->k...ij", inverse.reshape(matrix.shape))
    return np.moveaxis(solution.reshape(*leading, count, size), -2, 0), blocks


def _decode_densely(design: Design, received: Received) -> Any:
    observation = propagate_vectors(design.link, received, design.equalizer.updates, Joint.iteration, solve_dense)
    return design.receiver.detector.detect(design.link.codebook, observation)


def _turn(design: Design, blocks: int, decode: Callable[[Received], Any] | None = None) -> Callable[[], float]:
    """A function that gives the seconds for a symbol."""
    sent, received = draw_blocks(design.link, blocks, SNR_DB, np.random.default_rng(0))
    run = partial(decode or make_decoder(design), received)
    run()  # compiles

    def seconds() -> float:
        started = time.perf_counter()
        run()
        return (time.perf_counter() - started) / sent.size

    return seconds


def _race(turns: dict[str, Callable[[], float]], rounds: int) -> list[Timing]:
    times = [median(own) for own in zip(*([turn() for turn in turns.values()] for _ in range(rounds)), strict=True)]
    return [Timing(case, 1e6 * own, own / times[0]) for case, own in zip(turns, times, strict=True)]


def bench_uplink(rounds: int, progress: Progress) -> list[Timing]:
    progress("timing the uplink's receivers")
    large = {"antennas": 4, "codebook": "lattice-m16"}
    gfdm = load_design("gfdm-uplink")
    with one_thread():
        detectors = {
            f"{name}, lattice-m16, 4 antennas": _turn(load_design("uplink", large | {"receiver": name}), clusters)
            for name, clusters in (("epa:3", 64_000), ("spa:6", 640))
        }
        equalizers = {
            "gfdm-uplink, K = 32": _turn(gfdm, 640),
            "gfdm-uplink, K = 320": _turn(replace(gfdm, link=replace(gfdm.link, subcarriers=320)), 64),
            "gfdm-uplink, K = 32, dense in NumPy": _turn(gfdm, 16, partial(_decode_densely, gfdm)),
        }
        return _race(detectors, rounds) + _race(equalizers, rounds)
