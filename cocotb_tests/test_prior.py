import cocotb
import numpy as np

from bench import DESIGN, DISTURBANCES, bench, gaussian_arrays, stream_through, twin
from scma_golden.equalize.prior import FixedGaussians, replace_prior_fixed
from scma_hdl.equalize.prior import Prior
from scma_sim.rtl.payloads import parts
from scma_sim.rtl.stimuli import any_bits, extremes, zeros

test_prior = bench(__file__, Prior)


@cocotb.test()
@cocotb.parametrize(draw=[any_bits, extremes, zeros], disturbance=DISTURBANCES)
async def matches_the_model(dut, draw, disturbance):
    formats, rng, grid = DESIGN.word_lengths, np.random.default_rng(1), (1, 60, DESIGN.link.subsymbols)
    cavity = FixedGaussians(draw(formats.mean, (2, *grid), rng), draw(formats.log_variance, (*grid[:2], 1), rng))
    mean, variance = draw(formats.value, (2, *grid), rng), draw(formats.moment, grid, rng)
    variance.raw[:] >>= rng.integers(formats.moment.width, size=(*grid[:2], 1))
    inputs = {"cavity": gaussian_arrays(cavity), "moments": {"mean": parts(mean), "variance": variance.raw}}
    trace = await stream_through(dut, twin(Prior), inputs, disturbance, run=grid[-1])
    trace.assert_equal(gaussian_arrays(replace_prior_fixed(DESIGN, cavity, mean, variance)))
    assert set(trace.given - trace.taken) == {twin(Prior).latency}
