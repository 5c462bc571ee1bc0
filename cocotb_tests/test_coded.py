from functools import partial

import cocotb
import numpy as np

from bench import DESIGN, bench, cases, rebuilt, stream_through
from scma_golden.receive.chain import core_input
from scma_golden.transmit.draw import draw_blocks
from scma_hdl.receive.loop.core import CodedCore
from scma_sim.rtl import stimuli
from scma_sim.rtl.payloads import frame_arrays, stream_arrays

test_three_slots = bench(__file__, partial(CodedCore, slots=3), designs=["coded", "nr"], long=["nr-icarus"])
test_one_slot = bench(
    __file__, partial(CodedCore, slots=1), designs=["coded", "nr"], long=["coded-icarus", "nr-icarus"]
)


async def check(dut, received, disturbance):
    expected = frame_arrays(DESIGN, received)
    trace = await stream_through(dut, rebuilt(CodedCore), stream_arrays(received), disturbance, len(expected["holds"]))
    trace.assert_equal(expected)
    return expected


@cocotb.test()
@cases
async def matches_the_model(dut, stimulus, disturbance):
    clusters = rebuilt(CodedCore).packet[0] * (16 if stimulus == "noisy" else 2)
    # With this seed, a frame of "nr" is decided otherwise after its CRC has held, and must still stand.
    received = stimuli.stimulus(DESIGN, "receiver", stimulus, clusters, np.random.default_rng(0))
    expected = await check(dut, received, disturbance)
    if stimulus == "noisy":
        assert len({*zip(expected["holds"], expected["rounds"], strict=True)}) > 2
        assert np.diff(expected["rounds"].astype(int)).min() <= -2, "no burst would overtake the one before it"


@cocotb.test()
async def loses_nothing_when_its_queue_of_answers_is_full(dut):
    """Clean bursts are done so soon that many pile up during a long stall."""
    _, received = draw_blocks(DESIGN.link, 30, 30, np.random.default_rng(0))
    await check(dut, core_input(DESIGN, received), "stalls")
