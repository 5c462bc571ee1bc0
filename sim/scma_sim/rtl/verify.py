"""The RTL against the fixed model, bit for bit."""

from dataclasses import dataclass
from math import ceil
from pathlib import Path

import numpy as np

from scma_golden.describe.design import Design
from scma_golden.errors import require_between
from scma_golden.given import native
from scma_hdl.cores import default_core, design_of, make_core
from scma_sim.rtl.failures import save_failure
from scma_sim.rtl.payloads import clusters_in, expected_outputs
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
    failure: str | None = None
    """The folder with the first mismatch's waveform and seed."""


def verify(
    design: Design,
    core: str | None = None,
    simulator: str = "verilator",
    words: int = 2000,
    seed: int = 0,
    failures: Path | None = None,
) -> Verdict:
    """Run at least `words` clusters, of every stimulus, with random stalls on both sides.

    With `failures`, a mismatch is saved in a new folder there.
    """
    words, seed = native(words), native(seed)
    require_between("the number of words", words, 1, 10**12)
    core = core or default_core(design)
    design = design_of(core, design)
    simulation, rng = Simulation(make_core(core, design), simulator), np.random.default_rng(seed)
    checked, mismatches, failure = 0, 0, None
    while checked < words:
        count = min(words - checked, WORDS_A_RUN)
        inputs = [stimulus(design, core, name, ceil(share * count), rng) for name, share in SHARES.items()]
        expected = np.concatenate([expected_outputs(design, core, part) for part in inputs])
        stall_seed = int(rng.integers(1 << 31))
        run = simulation.run(inputs, stall_seed)
        mismatches += len(run.wrong_words(expected)) + run.surplus_words
        if mismatches and failures and not failure:
            origin = {"seed": seed, "words": words, "first_word": checked}
            failure = str(save_failure(design, core, simulator, inputs, stall_seed, origin, failures))
        checked += sum(clusters_in(design, part) for part in inputs)
    return Verdict(core, simulator, checked, mismatches, failure)
