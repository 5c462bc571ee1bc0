import cocotb
import numpy as np

from bench import rebuilt, stream_through
from modem_bench import adc_samples, modem_bench, plan_of
from scma_golden.receive.modem import centring, search
from scma_hdl.pipeline.bundle import Complex
from scma_hdl.receive.modem.search import Search
from scma_sim.rtl.payloads import parts


def build(design):
    return Search(plan_of(design))


test_search = modem_bench(__file__, build)


@cocotb.test()
@cocotb.parametrize((("names", "disturbance"), [(("noisy", "ties"), "never"), (("full_scale",), "stalls")]))
async def matches_the_model(dut, names, disturbance):
    samples = centring.Centring().push(adc_samples(*names))
    found = search.Search(plan_of()).push(samples)
    assert len(found) >= len(names)
    trace = await stream_through(dut, rebuilt(build), parts(samples), disturbance, len(found))
    product = Complex(*np.transpose([each.product.raw for each in found]))
    trace.assert_equal(
        {
            "anchor": np.array([each.anchor for each in found]),
            "gain": np.array([each.gain for each in found]),
            "product": product,
        }
    )
