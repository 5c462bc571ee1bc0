"""A core's throughput and latency, from counted clocks or from its schedule."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from scma_golden.link.design import Design
from scma_hdl.cores import make_core
from scma_hdl.receive.equalize.passes import SLOTS
from scma_hdl.stream.core import Core
from scma_sim.rtl.drivers.builtin import driver_for
from scma_sim.rtl.drivers.modem import ModemDriver
from scma_sim.rtl.paced import least_spacing
from scma_sim.rtl.runner import Simulation
from scma_sim.tools.run import ToolError

CLUSTERS = 28_000
MOST_CLOCKS = {"verilator": 2_000_000, "icarus": 5000}
"""A slow core is given fewer clusters."""
BUSY_SLOTS = 0.85 * SLOTS
"""With a latency of more blocks than this, an equalizer runs out of slots, and its rate must be counted."""
FIRST_OFFER = 1
"""The clock, from the reset, on which the harness offers its first input."""


@dataclass(frozen=True)
class Throughput:
    clusters_per_clock: float
    """Over a long run with no stalls, from the first input to the last output: filling the pipeline is charged.

    The modem cannot be stalled, so its clocks are those of the fastest steady input that it keeps up with.
    """
    latency_clocks: int
    """From the first input to the first output, in an idle core."""
    bits_per_clock: float
    """With a code, of information."""
    clusters: int
    samples_per_clock: float


def derive_throughput(core: Core) -> Throughput | None:
    """What `measure_throughput` would count on Verilator, from an elaborated core's schedule, if it has a fixed one."""
    # The engines of a folded core wait for each other, for up to a tenth of its time.
    if core.design.hardware.clocks_per_sample or (transfers := core.first_transfers(FIRST_OFFER)) is None:
        return None
    link, latency = core.design.link, transfers[1] - transfers[0]
    if not link.is_flat and latency > BUSY_SLOTS * core.clocks_per_word * link.clusters:
        return None
    blocks = ceil(_clusters_to_run(core.clocks_per_word, "verilator") / link.clusters)
    clusters = blocks * link.clusters
    clocks = latency + (clusters - 1) * core.clocks_per_word + 1
    bits, samples = clusters * link.codebook.bits_per_cluster, blocks * link.sent_length
    return Throughput(clusters / clocks, latency, bits / clocks, clusters, samples / clocks)


def _clusters_to_run(clocks_per_word: float, simulator: str) -> int:
    return min(CLUSTERS, ceil(MOST_CLOCKS[simulator] / clocks_per_word))


def measure_throughput(
    design: Design, core: str, snr_db: float | None = None, simulator: str = "verilator"
) -> Throughput:
    """A coded core stops early, so its throughput is measured at a given SNR."""
    driver, rng = driver_for(core, design), np.random.default_rng(0)
    simulation = Simulation(make_core(core, design), simulator, driver=driver)
    inputs = driver.steady_load(_clusters_to_run(simulation.clocks_per_word, simulator), snr_db, rng)
    spacing = least_spacing(simulation, driver, inputs) if isinstance(driver, ModemDriver) else None
    run = simulation.run([inputs], clocks_per_input=spacing)
    if not np.array_equal(run.outputs, driver.expected([inputs])):
        raise ToolError("the RTL differs from the fixed model, so it is not built: run scma verify with the same link")
    first = simulation.run([driver.stimulus("noisy", 1, rng)]) if snr_db is None and not spacing else run
    work = driver.work(inputs)
    clocks = spacing * work.samples if spacing else int(run.clocks[-1] + 1)
    return Throughput(
        work.clusters / clocks, int(first.clocks[0]), work.bits / clocks, work.clusters, work.samples / clocks
    )
