"""The fastest input that the modem keeps up with. Its input never waits, so that has to be searched for."""

from math import ceil, sqrt

import numpy as np

from scma_golden.numbers.fixed import Fixed
from scma_sim.rtl.drivers.modem import ModemDriver
from scma_sim.rtl.runner import SPACING_STEPS, Simulation

RESOLUTION = 1.02


def least_spacing(simulation: Simulation, driver: ModemDriver, samples: Fixed) -> float:
    """The fewest clocks for a sample at which these bursts all come out, and as fast as they go in."""
    expected, starts = driver.expected([samples]), [packet.start for packet in driver.packets([samples])]
    too_few, enough = 1.0, driver.clocks_per_input(simulation.clocks_per_word)
    while enough > RESOLUTION * too_few and len(starts) > 2:
        spacing = _in_steps(sqrt(too_few * enough))
        run = simulation.run([samples], clocks_per_input=spacing)
        if run.mismatches(expected):
            too_few = spacing
            continue
        # The modem's memory hides an overload for a while, but the packets then come out at its own pace.
        ends = run.clocks[np.flatnonzero(expected[:, 1])]
        taken = float(ends[-1] - ends[1]) / (starts[-1] - starts[1])
        if taken > RESOLUTION * spacing:
            return _in_steps(taken)
        if taken >= enough:
            break
        enough = _in_steps(max(spacing, taken))
    return enough


def _in_steps(spacing: float) -> float:
    return ceil(spacing * SPACING_STEPS) / SPACING_STEPS
