import cocotb
import numpy as np
from numpy.testing import assert_array_equal

from bench import DESIGN, rebuilt, stream_through
from modem_bench import DRAWS, modem_bench, plan_of
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.estimator import estimate, responses
from scma_golden.waveform import dft_tables
from scma_hdl.pipeline.bundle import leaves
from scma_hdl.receive.modem.estimator import MEANS, Estimator
from scma_sim.rtl.payloads import parts


def build(design):
    return Estimator(plan_of(design), design.word_lengths)


test_estimator = modem_bench(__file__, build)


def ordinary(format, shape, rng):
    """Small enough that nothing saturates."""
    return Fixed.quantize(rng.normal(size=shape), format)


@cocotb.test()
@cocotb.parametrize(draw=[*DRAWS, ordinary])
async def matches_the_model(dut, draw):
    plan, formats, length = plan_of(), DESIGN.word_lengths, DESIGN.link.block_length
    spectra, rows = draw(formats.spectrum, (2, 3, length), np.random.default_rng(1)), len(plan.smoother.row_bins)
    inputs = {
        "value": parts(spectra[..., dft_tables.plan(length, formats.twiddle).bins]),
        "is_first": np.repeat([1, 0, 0], length),
    }
    outputs = (await stream_through(dut, rebuilt(build), inputs, count=2 * rows, run=length, gap=5 * rows)).outputs
    measured = [responses(plan, spectra[:, block], plan.layout.training_blocks - 2 + block) for block in range(3)]
    for block in (1, 2):
        expected, last = estimate(plan, measured[block], measured[block - 1]), block * rows - 1
        assert_array_equal(
            [part[last + 1 - rows : last + 1] for part in leaves(outputs["channel"])], expected.channel.raw
        )
        for name in MEANS:
            assert_array_equal([part[last] for part in leaves(outputs[name])], np.ravel(getattr(expected, name).raw))
    assert_array_equal(np.flatnonzero(outputs["last"]), [rows - 1, 2 * rows - 1])
