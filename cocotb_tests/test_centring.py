import cocotb
import numpy as np

from bench import rebuilt, stream_through
from modem_bench import DRAWS, modem_bench
from scma_golden.receive.modem import centring
from scma_golden.tables.modem.formats import ADC
from scma_hdl.receive.modem.centring import Centring
from scma_sim.rtl.payloads import parts


def build(design):
    return Centring()


test_centring = modem_bench(__file__, build)


@cocotb.test()
@cocotb.parametrize((("draw", "disturbance", "chunks"), [(DRAWS[0], "never", 140), (DRAWS[1], "reset", 9)]))
async def matches_the_model(dut, draw, disturbance, chunks):
    samples = draw(ADC, (2, 64 * chunks), np.random.default_rng(1))
    samples.raw[0, : 64 * 4], samples.raw[1, : 64 * 4] = ADC.low, ADC.high
    trace = await stream_through(dut, rebuilt(build), parts(samples), disturbance)
    trace.assert_equal(parts(centring.Centring().push(samples)))
