"""The search for a burst's short blocks, which repeat after one period."""

from amaranth import Signal

from scma_golden.tables.modem.formats import CENTRED, GAIN, GAIN_RANGE, PHASOR, POSITION
from scma_golden.tables.modem.plan import DETECTION_THRESHOLD, BurstPlan
from scma_hdl.numbers.logarithmic import log2, shifted
from scma_hdl.pipeline.bundle import FLAG, Complex, held
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.history import earlier, moving_total, running_total, state
from scma_hdl.pipeline.operators import choose, negated_if, times_constant
from scma_hdl.pipeline.wire import Wire, aligned

DETECTION = {"anchor": POSITION, "gain": GAIN, "product": Complex.of(PHASOR)}


class Search(Datapath):
    """Takes centred samples at any rate up to one per clock, and gives a detection now and then. Uses 6 multipliers.

    Bit-exact with `scma_golden.receive.modem.search.Search`.
    """

    def __init__(self, plan: BurstPlan) -> None:
        super().__init__(Complex.of(CENTRED), DETECTION)
        self._window, period, sample, valid = plan.window_steps, plan.layout.period, self.inputs, self.valid
        place = valid.count(period)
        step = valid & place.equals(period - 1)

        def window_sum(term: Wire, steps: int) -> Wire:
            return moving_total(running_total(term, valid, place.equals(0), period), step, steps)

        before = sample.map(lambda part: earlier(part, valid, period))
        product = (sample * before.conjugate()).map(lambda part: window_sum(part, self._window))
        energy = sample.dot(sample)
        energy = window_sum(energy.within(0, energy.high), self._window + 1)
        strength = _magnitude(product)
        is_high = (times_constant(energy, DETECTION_THRESHOLD) < strength).reg()
        taken, confirmed = self._hold_peak(step, strength, is_high)

        anchor = Signal(POSITION.width, init=period + plan.peak_to_anchor)
        with self.pipe.m.If(step.at(taken.time).value):
            self.pipe.m.d.sync += anchor.eq(anchor + period)
        peak = held({"anchor": state(anchor, POSITION, beside=taken), "product": product, "energy": energy}, taken)
        octaves = log2(peak["energy"].halved(plan.energy_bits), 2).truncated(0)
        gain = (-(octaves + octaves.constant(1)).halved(1).truncated(0)).reg().clip(*GAIN_RANGE).reg()
        twice = gain.halved(-1).truncated(0)
        scaled = peak["product"].map(lambda part: shifted(part.halved(plan.energy_bits), twice, PHASOR))
        self.give(confirmed, {"anchor": peak["anchor"], "gain": gain, "product": scaled})

    def _hold_peak(self, step: Wire, strength: Wire, is_high: Wire) -> tuple[Wire, Wire]:
        """Whether this step becomes the peak, and whether it confirms the peak. Steps are a period or more apart."""
        m = self.pipe.m
        best, previous = (Signal(len(strength.value)) for _ in range(2))
        age, filled = (Signal(range(self._window + 1)) for _ in range(2))

        def compared(flag: object) -> Wire:
            return strength.derive(flag, 0, 1, fraction=0).reg()

        is_better = compared(strength.value > best) & compared(strength.value > previous)
        has_fallen = compared(strength.value.shift_left(1) < best)
        taken = step & is_high & is_better & compared(filled == self._window)
        step, taken, strength, has_fallen = aligned(step, taken, strength, has_fallen)
        is_due = state(age == 1, FLAG, beside=step)
        with m.If(step.value):
            m.d.sync += [previous.eq(strength.value), filled.eq(filled + (filled != self._window))]
            with m.If(taken.value):
                m.d.sync += [best.eq(strength.value), age.eq(self._window)]
            with m.Elif(age != 0):
                m.d.sync += age.eq(age - 1)
                with m.If(is_due.value):
                    m.d.sync += best.eq(0)
        return taken, step & ~taken & is_due & has_fallen


def _magnitude(value: Complex) -> Wire:
    """The greater part and half the lesser, which is at most 12% too much."""
    sizes = value.map(lambda part: negated_if(part.sign(), part).within(0, max(-part.low, part.high)))
    is_upright = (sizes.real < sizes.imag).reg()
    greater, lesser = (part.reg() for part in choose(is_upright, [sizes.imag, sizes.real], [sizes.real, sizes.imag]))
    magnitude: Wire = greater + lesser.halved(1).truncated(lesser.fraction)
    return magnitude.reg()
