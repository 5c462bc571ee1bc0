"""One signal's loss against its word length."""

from dataclasses import dataclass

from scma_golden.link.design import Design
from scma_sim.quantize.meter import Meter
from scma_sim.study.signals import AMPLE_FRACTIONS, changed

CLEAR_ERRORS, LEAST_CLEAR_DB = 3, 0.02
"""A loss is clear of the noise at this many standard errors."""
FALL_PER_BIT = 3
"""The power of a rounding error falls by 4 with each bit. This leaves some room."""


@dataclass(frozen=True)
class Trial:
    format: str
    width: int
    fraction: int
    symbols: int
    symbol_errors: int
    loss_db: float
    standard_error_db: float
    is_bound: bool = False


@dataclass(frozen=True)
class Sweep:
    trials: list[Trial]
    ample_loss_db: float

    def is_clear(self, trial: Trial) -> bool:
        return trial.loss_db - self.ample_loss_db > max(CLEAR_ERRORS * trial.standard_error_db, LEAST_CLEAR_DB)

    def expected_db(self, fraction: int) -> float:
        """What the signal adds to the loss. Small losses drown in the noise, so they come from the last clear one."""
        clear = {trial.fraction: trial.loss_db - self.ample_loss_db for trial in self.trials if self.is_clear(trial)}
        clear = clear or {self.trials[0].fraction: LEAST_CLEAR_DB}
        nearest = min(clear, key=lambda known: abs(known - fraction))
        return float(clear[nearest] * FALL_PER_BIT ** (nearest - fraction))


def sweep(meter: Meter, ample: Design, name: str) -> Sweep:
    """With ever more fraction bits, and the rest as in `ample`, until two formats in a row show no clear loss."""
    found = Sweep([], meter.loss(ample).loss_db)
    for fraction in range(AMPLE_FRACTIONS[name] + 1):
        if design := changed(ample, name, fraction=fraction):
            format = getattr(design.word_lengths, name)
            found.trials.append(Trial(str(format), format.width, fraction, **vars(meter.loss(design))))
            if len(found.trials) > 1 and not any(map(found.is_clear, found.trials[-2:])):
                break
    return found
