import cocotb
import numpy as np

from bench import rebuilt, stream_through
from modem_bench import DRAWS, modem_bench, plan_of
from scma_golden.receive.modem import angle
from scma_golden.tables.modem.formats import PHASOR
from scma_hdl.receive.modem.angle import Offsets
from scma_sim.rtl.payloads import parts


def build(design):
    return Offsets(plan_of(design))


test_angle = modem_bench(__file__, build)


@cocotb.test()
@cocotb.parametrize(draw=DRAWS, disturbance=["stalls", "reset"])
async def matches_the_model(dut, draw, disturbance):
    phasors = draw(PHASOR, (2, 200), np.random.default_rng(1))
    trace = await stream_through(dut, rebuilt(build), parts(phasors), disturbance)
    trace.assert_equal(vars(angle.Offsets.of(plan_of(), phasors)))
