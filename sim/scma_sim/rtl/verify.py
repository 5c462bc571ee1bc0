"""The RTL against the fixed model, bit for bit."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.describe.design import Design
from scma_golden.errors import require_between
from scma_golden.numbers.ports import FixedObservation, FixedReceived
from scma_golden.receiver import decide_fixed, equalize_fixed
from scma_hdl.cores import default_core, make_core
from scma_sim.rtl.payloads import columns, stream_arrays
from scma_sim.rtl.runner import Simulation
from scma_sim.rtl.stimuli import SHARES, stimulus

WORDS_A_RUN = 20_000
"""A longer verification takes several runs, so that its memory stays the same."""


@dataclass(frozen=True)
class Verdict:
    core: str
    simulator: str
    words: int
    mismatches: int
    """Words that differ, never came, or came in excess."""


def expected_outputs(design: Design, core: str, inputs: FixedReceived | FixedObservation) -> Ints:
    """The fixed model's answer, shaped like `Run.outputs`."""
    if core == "equalizer" and isinstance(inputs, FixedReceived):
        return columns(stream_arrays(equalize_fixed(design, inputs)))
    return columns(stream_arrays(decide_fixed(design, inputs)))


def verify(
    design: Design, core: str | None = None, simulator: str = "verilator", words: int = 2000, seed: int = 0
) -> Verdict:
    """Run at least `words` clusters, of every stimulus, with random stalls on both sides."""
    require_between("the number of words", words, 1, 10**12)
    core = core or default_core(design)
    simulation, rng = Simulation(make_core(core, design), simulator), np.random.default_rng(seed)
    checked = mismatches = 0
    while checked < words:
        count = min(words - checked, WORDS_A_RUN)
        inputs = [stimulus(design, core, name, ceil(share * count), rng) for name, share in SHARES.items()]
        expected = np.concatenate([expected_outputs(design, core, part) for part in inputs])
        run = simulation.run(inputs, stall_seed=int(rng.integers(1 << 31)))
        checked += len(expected)
        mismatches += int((run.outputs != expected).any(axis=1).sum()) + max(0, len(run.clocks) - len(expected))
    return Verdict(core, simulator, checked, mismatches)
