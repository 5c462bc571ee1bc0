"""The RTL, or the netlist that is made of it, against the fixed model, bit for bit."""

from dataclasses import dataclass
from math import ceil
from pathlib import Path

import numpy as np

from scma_golden.errors import require_between
from scma_golden.given import native
from scma_golden.link.design import Design
from scma_hdl.cores import default_core, design_of, make_core
from scma_sim.fpga.gate_level import core_verilog, default_netlist
from scma_sim.fpga.netlist import Netlist
from scma_sim.rtl.drivers.builtin import driver_for
from scma_sim.rtl.failures import save_failure
from scma_sim.rtl.runner import Simulation
from scma_sim.rtl.simulators import check_simulator
from scma_sim.rtl.stimuli import SHARES

CLUSTERS_PER_RUN = 20_000
"""A longer verification takes several runs, so that its memory stays the same."""
COLLISION = "the core uses a word that it reads from a block RAM while the word is being written"


@dataclass(frozen=True)
class Verdict:
    core: str
    simulator: str
    words: int
    mismatches: int
    """Output words that differ, never came, or came in excess."""
    failure: str | None = None
    """The folder with the first mismatch's waveform and seed."""
    netlist: bool = False
    """Whether it was the netlist that ran."""
    cause: str | None = None
    """Of the first mismatch, where it is known."""


def verify(
    design: Design,
    core: str | None = None,
    simulator: str = "verilator",
    words: int = 2000,
    seed: int = 0,
    failures: Path | None = None,
    netlist: bool | str | Path = False,
) -> Verdict:
    """Run at least `words` clusters, of every stimulus, with random stalls on both sides.

    With `failures`, a mismatch is saved in a new folder there. With `netlist`, it runs the core's cells in the netlist
    that goes to the router: that of a `build` with no options or, given its path, one that a `build` saved.
    """
    words, seed = native(words), native(seed)
    require_between("the number of clusters", words, 1, 10**12)
    core = core or default_core(design)
    design = design_of(core, design)
    check_simulator(simulator)  # before synthesis, which is slow
    made, driver, gates = make_core(core, design), driver_for(core, design), None
    if netlist := native(netlist):
        gates = core_verilog(default_netlist(core, design) if netlist is True else Netlist.read(Path(netlist)), made)
    # A netlist's trace has only its ports and costs little, so a failure needs no second compile.
    simulation = Simulation(made, simulator, traced=bool(gates), gates=gates, driver=driver)
    rng = np.random.default_rng(seed)
    checked, mismatches, failure, cause = 0, 0, None, None
    while checked < words:
        count = min(words - checked, CLUSTERS_PER_RUN)
        inputs = [driver.stimulus(name, ceil(share * count), rng) for name, share in SHARES.items()]
        expected = driver.expected(inputs)
        stall_seed = int(rng.integers(1 << 31))
        run = simulation.run(inputs, stall_seed)
        wrong = run.mismatches(expected)
        is_first = wrong and not mismatches
        if is_first and gates and not simulation.run(inputs, stall_seed, benign_collisions=True).mismatches(expected):
            cause = COLLISION
        mismatches += wrong
        if is_first and failures:
            origin = {"seed": seed, "words": words, "first_word": checked, "netlist": bool(gates)}
            failure = str(save_failure(design, core, simulator, inputs, stall_seed, origin, failures, gates))
        checked += sum(driver.work(part).clusters for part in inputs)
    return Verdict(core, simulator, checked, mismatches, failure, bool(gates), cause)
