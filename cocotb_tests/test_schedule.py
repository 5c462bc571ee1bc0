import cocotb
import numpy as np

from bench import DESIGN, bench, cases, inputs_for, stream_through, twin
from scma_golden.detect.maxlog import iterate_fixed
from scma_hdl.detect.schedule import MessagePassing
from scma_sim.rtl.payloads import input_arrays
from scma_sim.rtl.stimuli import any_bits

COUNT = 20


def build(design):
    return MessagePassing(design, design.receiver.detector, resumes=True)


test_schedule = bench(__file__, build)


async def check(dut, stimulus, disturbance, gap):
    codebook, loop = DESIGN.link.codebook, twin(build)
    words = inputs_for("detector", stimulus, COUNT)
    shape = (len(codebook.graph.edges), codebook.size, COUNT)
    start = any_bits(DESIGN.word_lengths.metric, shape, np.random.default_rng(1)).raw
    inputs = {"observation": input_arrays(words), "messages": start}
    trace = await stream_through(dut, loop, inputs, disturbance, gap=gap)
    trace.assert_equal(iterate_fixed(DESIGN, DESIGN.receiver.detector, words, start))
    assert set(trace.given - trace.taken) == {loop.latency}
    return trace


@cocotb.test()
@cases
async def matches_the_model(dut, stimulus, disturbance):
    await check(dut, stimulus, disturbance, gap=0)


@cocotb.test()
async def refuses_nothing_that_comes_at_its_interval(dut):
    interval = twin(build).interval
    trace = await check(dut, "noisy", "never", gap=interval - 1)
    assert set(np.diff(trace.taken)) == {interval}
