"""How fast the decoders alone run. The kernel and its model take turns on the same frames."""

import time
from statistics import median

import numpy as np

from scma_golden.receive.chain import detector_input, inputs_of
from scma_golden.receive.loop import exchange
from scma_golden.receive.loop.steps import Steps
from scma_golden.transmit.draw import draw_blocks
from scma_sim.bench.studies import Progress, Speed
from scma_sim.files.link.load import load_design
from scma_sim.kernels.coded import KernelSteps
from scma_sim.study.batches import one_thread

EBN0_DB = 1.5
CASES = (
    ("qc:576", "separate:20", "float"),
    ("qc:576", "layered:1,inner=10", "fixed"),
    ("peg:260,field=4", "separate:20", "float"),
    ("turbo:1024", "separate:6", "float"),
)


def race_decoders(code: str, receiver: str, arithmetic: str, rounds: int, progress: Progress) -> list[Speed]:
    """On BPSK, from a batch's channel costs to its extrinsic ones. The rates are of information."""
    progress(f"timing the decoder of {code}, {arithmetic}")
    design, engines = (
        load_design("bpsk", {"code": code, "receiver": receiver}),
        {"numba": KernelSteps(), "numpy": Steps()},
    )
    link, rng = design.link, np.random.default_rng(0)
    sent, received = draw_blocks(link, link.framing.bursts_per_batch, EBN0_DB + link.ebn0_to_snr_db, rng)
    observation = detector_input(design, inputs_of(design, received, arithmetic == "fixed"))
    channel = exchange.detect(design, engines["numpy"], observation, None, None)[0]

    def turn(steps: Steps) -> float:
        started = time.perf_counter()
        steps.decode(design, channel, None)
        return len(sent) * link.framing.code.information_bits / (time.perf_counter() - started) / 1e6

    with one_thread():
        turns = [list(map(turn, engines.values())) for _ in range(1 + rounds)][1:]  # the first compiles
    speeds = dict(zip(engines, map(median, zip(*turns, strict=True)), strict=True))
    name = f"decoder of {code}"
    return [Speed(name, receiver, arithmetic, engine, mbps, speeds["numba"] / mbps) for engine, mbps in speeds.items()]


def bench_decoders(rounds: int, progress: Progress) -> list[Speed]:
    return [speed for case in CASES for speed in race_decoders(*case, rounds, progress)]
