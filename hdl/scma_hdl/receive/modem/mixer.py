"""Taking the carrier's offset off the samples, and setting their gain."""

import numpy as np

from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import CENTRED, FREQUENCY, GAIN, GAIN_RANGE, ROTOR_BITS, TIME
from scma_golden.tables.modem.plan import BurstPlan
from scma_hdl.numbers.logarithmic import shifted
from scma_hdl.pipeline.bundle import Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import look_up


class Mixer(Datapath):
    """Uses 5 multipliers. Bit-exact with `scma_golden.receive.modem.mixer.mix`."""

    def __init__(self, plan: BurstPlan, result: Format) -> None:
        takes = {"sample": Complex.of(CENTRED), "time": TIME, "frequency": FREQUENCY, "gain": GAIN}
        super().__init__(takes, Complex.of(result))
        cycles = self.inputs["time"] * self.inputs["frequency"]
        within_cycle = cycles.value[FREQUENCY.fraction - ROTOR_BITS : FREQUENCY.fraction]
        phase = cycles.derive(within_cycle, 0, (1 << ROTOR_BITS) - 1, fraction=0).reg()
        rotor = Complex(*look_up(phase, plan.rotors.apply(np.transpose)))
        gain = self.inputs["gain"].within(*GAIN_RANGE)
        self.give(self.valid, (self.inputs["sample"] * rotor).map(lambda part: shifted(part, gain, result)))
