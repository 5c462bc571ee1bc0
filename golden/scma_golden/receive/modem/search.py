"""The modem's search for a burst's short blocks, which repeat after one period."""

from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.numbers.fixed import Fixed, complex_product, dot
from scma_golden.numbers.logarithmic import log2
from scma_golden.tables.modem.formats import CENTRED, GAIN_RANGE, PHASOR
from scma_golden.tables.modem.plan import DETECTION_THRESHOLD, BurstPlan


@dataclass(frozen=True)
class Detection:
    anchor: int
    gain: int
    product: Fixed
    """(2,): the mean of each sample times the conjugate of the one a period before, with the gain applied."""


class Search:
    """The strongest repetition above the threshold is held for a window. It counts if it has fallen to half by then.

    A steady tone repeats too, but does not fall. Only a rising step is held, so the end of a tone hides no burst.
    """

    def __init__(self, plan: BurstPlan) -> None:
        self._plan, self._steps = plan, 0
        self._past = np.zeros((2, (plan.window_steps + 1) * plan.layout.period), dtype=np.int64)
        self._held: tuple[int, int, Ints, int] | None = None
        """Its step, strength, product and energy."""

    def push(self, samples: Fixed) -> list[Detection]:
        """(2, sample), in whole periods."""
        window, found = self._plan.window_steps, list[Detection]()
        products, energies = self._window_sums(samples)
        sizes = np.abs(products)
        strengths = sizes.max(axis=0) + (sizes.min(axis=0) >> 1)
        is_high = strengths << DETECTION_THRESHOLD.fraction > energies * DETECTION_THRESHOLD.raw
        first, self._steps = self._steps - 1, self._steps + len(strengths) - 1

        def settle(before: int) -> None:
            if self._held and (due := self._held[0] + window) < before:
                if 2 * strengths[due - first] < self._held[1]:
                    found.append(self._detection(self._held[0], *self._held[2:]))
                self._held = None

        for index in (1 + np.flatnonzero(is_high[1:] & (np.diff(strengths) > 0))).tolist():
            step, strength = first + index, int(strengths[index])
            settle(before=step)
            if step >= window and (not self._held or strength > self._held[1]):
                self._held = (step, strength, products[:, index], int(energies[index]))
        settle(before=self._steps)
        return found

    def _window_sums(self, samples: Fixed) -> tuple[Ints, Ints]:
        """For the last step of the samples before, and for each of these."""
        window, joined = self._plan.window_steps, np.concatenate([self._past, samples.raw], axis=1)
        self._past = joined[:, -self._past.shape[1] :]
        steps = Fixed(joined, CENTRED.fraction).reshape(2, -1, self._plan.layout.period)
        products = complex_product(steps[:, 1:], steps[:, :-1].conjugate()).raw.sum(axis=-1)
        return _moving_sums(products, window), _moving_sums(dot(steps, steps).raw.sum(axis=-1), window + 1)

    def _detection(self, step: int, product: Ints, energy: int) -> Detection:
        plan = self._plan
        fraction = 2 * CENTRED.fraction + plan.energy_bits
        octaves = int(log2(Fixed(np.array(energy), fraction), 2).truncated(0).raw)
        gain = int(np.clip(-((octaves + 1) >> 1), *GAIN_RANGE))
        anchor = (step + 1) * plan.layout.period + plan.peak_to_anchor
        return Detection(anchor, gain, Fixed(product, fraction - 2 * gain).to(PHASOR))


def _moving_sums(terms: Ints, count: int) -> Ints:
    totals = np.cumsum(np.insert(terms, 0, 0, axis=-1), axis=-1)
    return totals[..., count:] - totals[..., :-count]
