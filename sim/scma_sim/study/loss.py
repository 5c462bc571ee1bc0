"""The SNR at which a receiver reaches an error rate. Two of them give a loss in dB."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor

import numpy as np

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_hdl.cores import has_modem
from scma_sim.rtl.drivers.builtin import DRIVERS
from scma_sim.study.curves import CodedPoint
from scma_sim.study.ser import Study

TARGET_SER, TARGET_FER = 1e-3, 1e-2
FRAME_ERRORS, STEPS_DB = 200, (2, 1, 0.5, 0.25, 0.125)


@dataclass(frozen=True)
class Threshold:
    receiver: str
    arithmetic: str
    snrs_db: list[float]
    errors: list[int]
    """Of symbols, or with a code of frames."""
    symbols: int
    """At each SNR."""
    needed_db: float
    """The Es/N0 for `TARGET_SER`, or with a code for `TARGET_FER`, by interpolating the rate's logarithm."""


def threshold(
    design: Design, arithmetic: str, snrs_db: Sequence[float], symbols: int, seed: int = 0, jobs: int = 1
) -> Threshold:
    """No point stops early, so every receiver on a link sees the very same blocks."""
    (curve,) = Study([design], snrs_db, [arithmetic], errors=2 * symbols, max_symbols=symbols, seed=seed).run(jobs)
    rates, errors = [point.ser for point in curve.points], [point.symbol_errors for point in curve.points]
    name, target = "SER", TARGET_SER
    if coded := [point for point in curve.points if isinstance(point, CodedPoint)]:
        rates, errors = [point.fer for point in coded], [point.frame_errors for point in coded]
        name, target = "FER", TARGET_FER
    if not rates[0] >= target >= rates[-1] > 0:
        raise InputError(f"{curve.receiver} does not cross an {name} of {target:g} at {snrs_db} dB: widen the sweep")
    needed_db = float(np.interp(-np.log(target), -np.log(rates), snrs_db))
    return Threshold(curve.receiver, arithmetic, list(snrs_db), errors, curve.points[0].symbols, needed_db)


def counting_point(core: str, design: Design) -> CodedPoint | None:
    """Where a core's clocks are counted, if they depend on the SNR, as a decoder's do."""
    if not (design.link.code and DRIVERS[core].receives):
        return None
    return operating_point(design, "modem" if has_modem(core, design) else None)


def operating_point(design: Design, core: str | None = None) -> CodedPoint:
    """The fixed model's highest SNR, in eighths of a dB, at which the FER is still `TARGET_FER` or more.

    With the `core` modem it is the SNR of every burst. Were some to fade, the others would flatter its speed.
    """
    symbols = round(FRAME_ERRORS / TARGET_FER) * design.link.answer_shape[0]

    def point(snr_db: float) -> CodedPoint:
        limits = FRAME_ERRORS, symbols
        study = Study([design], [snr_db], ["fixed"], *limits, compares=False, core=core, unit_power=bool(core))
        (found,) = study.run()[0].points
        assert isinstance(found, CodedPoint)
        return found

    best = point(floor(design.link.shannon_db))
    for step in STEPS_DB:
        while (higher := point(best.snr_db + step)).fer >= TARGET_FER:
            if (best := higher).snr_db > design.link.shannon_db + 40:
                raise InputError(f"{design.receiver} never gets below an FER of {TARGET_FER:g} on this link")
            if step != STEPS_DB[0]:
                break
    return best
