import cocotb

from bench import DESIGN, bench, cases, inputs_for, rebuilt, stream_through
from scma_hdl.receive.loop.core import CodedCore
from scma_sim.rtl.payloads import frame_arrays, stream_arrays

test_coded = bench(__file__, CodedCore, designs=["coded", "nr"], long=["nr-icarus"])


@cocotb.test()
@cases
async def matches_the_model(dut, stimulus, disturbance):
    received = inputs_for(
        "receiver", stimulus, (300 if DESIGN.link.code.crc_bits else 100) if stimulus == "noisy" else 20
    )
    expected = frame_arrays(DESIGN, received)
    assert stimulus != "noisy" or len({*zip(expected["holds"], expected["rounds"], strict=True)}) > 2
    trace = await stream_through(dut, rebuilt(CodedCore), stream_arrays(received), disturbance, len(expected["holds"]))
    trace.assert_equal(expected)
