import cocotb
import numpy as np

from bench import DESIGN, rebuilt, stream_through
from modem_bench import DRAWS, modem_bench, plan_of
from scma_golden.receive.modem.interpolator import interpolate, noise_level
from scma_golden.tables.modem.formats import POWER, RESPONSE
from scma_hdl.pipeline.bundle import each
from scma_hdl.receive.modem.interpolator import Interpolator
from scma_sim.rtl.payloads import parts


def build(design):
    return Interpolator(design)


test_interpolator = modem_bench(__file__, build)


@cocotb.test()
@cocotb.parametrize(draw=DRAWS)
async def matches_the_model(dut, draw):
    plan, formats, rng = plan_of(), DESIGN.word_lengths, np.random.default_rng(1)
    rows, length, most = len(plan.smoother.row_bins), DESIGN.link.block_length, plan.layout.blocks_per_pilot
    inputs, expected, earlier = [], [], None
    for blocks, is_first in [(0, True), (3, True), (1, False), (2, False)]:
        count = rows + blocks * length
        channel, residual, sample = (
            draw(RESPONSE, (2, count), rng),
            draw(POWER, (count,), rng),
            draw(formats.sample, (2, count), rng),
        )
        place = np.r_[np.zeros(rows, int), (is_first * most + blocks - 1) * most + np.arange(blocks).repeat(length)]
        estimate = {"is_estimate": np.arange(count) < rows, "channel": parts(channel), "residual": residual.raw}
        inputs.append(estimate | {"sample": parts(sample), "place": place})
        later = channel[:, :rows], residual[rows - 1]
        if earlier:
            between = interpolate(plan, earlier[0], later[0], blocks, is_first, formats).reshape(2, -1)
            n0 = np.full(blocks * length, noise_level(plan, earlier[1], later[1], formats).raw)
            expected.append({"sample": parts(sample[:, rows:]), "channel": parts(between), "n0": n0})
        earlier = later
    inputs, expected = (each(lambda *arrays: np.concatenate(arrays), *bundles) for bundles in (inputs, expected))
    trace = await stream_through(dut, rebuilt(build), inputs, "stalls", len(expected["n0"]))
    trace.assert_equal(expected)
