from functools import partial

import cocotb
import numpy as np

from bench import DESIGN, bench, cases, inputs_for, rebuilt, stream_through
from scma_hdl.receive.loop.core import CodedCore
from scma_sim.rtl.payloads import frame_arrays, stream_arrays

test_three_slots = bench(__file__, partial(CodedCore, slots=3), designs=["coded", "nr"], long=["nr-icarus"])
test_one_slot = bench(
    __file__, partial(CodedCore, slots=1), designs=["coded", "nr"], long=["nr-icarus"], ci=["coded-icarus"]
)


@cocotb.test()
@cases
async def matches_the_model(dut, stimulus, disturbance):
    core = rebuilt(CodedCore)
    received = inputs_for("receiver", stimulus, core.packet[0] * (16 if stimulus == "noisy" else 2))
    expected = frame_arrays(DESIGN, received)
    if stimulus == "noisy":
        assert len({*zip(expected["holds"], expected["rounds"], strict=True)}) > 2
        assert np.diff(expected["rounds"].astype(int)).min() <= -2, "no burst would overtake the one before it"
    trace = await stream_through(dut, core, stream_arrays(received), disturbance, len(expected["holds"]))
    trace.assert_equal(expected)
