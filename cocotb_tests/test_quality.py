import cocotb
import numpy as np

from bench import rebuilt, stream_through
from modem_bench import DRAWS, modem_bench, plan_of
from scma_golden.receive.modem.quality import is_present, snr_db
from scma_golden.tables.modem.formats import POWER
from scma_hdl.receive.modem.quality import Quality


def build(design):
    return Quality(plan_of(design))


test_quality = modem_bench(__file__, build)


@cocotb.test()
@cocotb.parametrize(draw=DRAWS)
async def matches_the_model(dut, draw):
    power, residual = (draw(POWER, (300,), np.random.default_rng(seed)) for seed in (1, 2))
    trace = await stream_through(dut, rebuilt(build), {"power": power.raw, "residual": residual.raw}, "stalls")
    trace.assert_equal({"is_present": is_present(power, residual), "snr_db": snr_db(plan_of(), power, residual).raw})
