import cocotb
import numpy as np

from bench import DESIGN, rebuilt, stream_through
from modem_bench import DRAWS, modem_bench, plan_of
from scma_golden.receive.modem.mixer import mix
from scma_golden.tables.modem.formats import CENTRED, FREQUENCY, GAIN_RANGE, TIME
from scma_hdl.receive.modem.mixer import Mixer
from scma_sim.rtl.payloads import parts


def build(design):
    return Mixer(plan_of(design), design.word_lengths.sample)


test_mixer = modem_bench(__file__, build)


@cocotb.test()
@cocotb.parametrize(draw=DRAWS, gain=[*GAIN_RANGE, 3])
async def matches_the_model(dut, draw, gain):
    rng = np.random.default_rng(1)
    samples, times, frequencies = (
        draw(CENTRED, (2, 100), rng),
        *(draw(each, (100,), rng).raw for each in (TIME, FREQUENCY)),
    )
    inputs = {"sample": parts(samples), "time": times, "frequency": frequencies, "gain": np.full(100, gain)}
    trace = await stream_through(dut, rebuilt(build), inputs, "stalls")
    trace.assert_equal(parts(mix(plan_of(), samples, times, frequencies, gain, DESIGN.word_lengths.sample)))
