import cocotb
import numpy as np

from bench import DESIGN, bench, cases, inputs_for, rebuilt, stream_through
from scma_golden.receive.detect.gram_metrics import gram_metrics
from scma_hdl.receive.detect.gram_metrics import GramMetrics
from scma_sim.rtl.payloads import stream_arrays


def build(design):
    return GramMetrics(design, [0], folded=[])


test_gram_metrics = bench(__file__, build, designs=["antennas"])


@cocotb.test()
@cases
async def matches_the_model(dut, stimulus, disturbance):
    clusters = inputs_for("detector", stimulus, 50)
    zeros = np.zeros(len(clusters), int)
    inputs = {"turn": zeros, "step": zeros, **stream_arrays(clusters)[0]}
    trace = await stream_through(dut, rebuilt(build), inputs, disturbance)
    trace.assert_equal(list(gram_metrics(DESIGN, clusters)[0].reshape(-1, len(clusters))))
