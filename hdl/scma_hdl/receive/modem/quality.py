"""Whether a known block is there at all, and at what SNR."""

from scma_golden.tables.modem.formats import LOG_FRACTION, POWER, SNR
from scma_golden.tables.modem.plan import DB_PER_OCTAVE, LEAST_POWER, MOST_RESIDUAL, BurstPlan
from scma_hdl.numbers.logarithmic import log2
from scma_hdl.pipeline.bundle import FLAG
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import times_constant


class Quality(Datapath):
    """Uses no multiplier. Bit-exact with `scma_golden.receive.modem.quality`."""

    def __init__(self, plan: BurstPlan) -> None:
        super().__init__({"power": POWER, "residual": POWER}, {"is_present": FLAG, "snr_db": SNR})
        power, residual = self.inputs["power"], self.inputs["residual"]
        noise = times_constant(residual, plan.noise_per_residual).to(POWER)
        octaves = (log2((power - noise).to(POWER), LOG_FRACTION) - log2(noise, LOG_FRACTION)).reg()
        is_present = (residual < times_constant(power, MOST_RESIDUAL)).reg() & (
            power.constant(LEAST_POWER) < power
        ).reg()
        self.give(self.valid, {"is_present": is_present, "snr_db": times_constant(octaves, DB_PER_OCTAVE).to(SNR)})
