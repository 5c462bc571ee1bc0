import cocotb
import numpy as np

from bench import rebuilt
from modem_bench import Flag, Sink, Source, modem_bench, plan_of, run_ports
from scma_golden.tables.modem.formats import CENTRED
from scma_hdl.ports import BYTE
from scma_hdl.receive.modem.ring import SampleRing
from scma_sim.rtl.payloads import encode, parts
from scma_sim.rtl.stimuli import any_bits


def build(design):
    return SampleRing(plan_of(design), BYTE)


test_sample_ring = modem_bench(__file__, build)


@cocotb.test()
async def gives_each_block_once_it_has_come_and_tells_of_those_that_are_gone(dut):
    plan, ring = plan_of(), rebuilt(build)
    samples = any_bits(CENTRED, (2, plan.ring_depth + 1500), np.random.default_rng(1))
    # It must wait for the second and the third. The fourth has been overwritten by then.
    # The last is so old that its age has wrapped.
    anchors = np.array([300, 300, plan.ring_depth, 900, 1 << 38])
    offsets, tags = np.array([[-145, 500, 30, 0, 0], [7, 8, 9, 10, 11]])
    requests = encode(ring.asks, {"anchor": anchors, "offset": offsets, "tag": tags})
    late = plan.ring_depth + 1000
    sources = (
        Source(dut, "i", encode(ring.takes, parts(samples))),
        Source(dut, "request", requests, lambda number: late * (number == 3)),
    )
    sink, overrun = Sink(dut, "o"), Flag(dut, "overrun")
    await run_ports(dut, [*sources, sink, overrun], late + 450)
    times = np.add.outer(offsets[:3], plan.sample_times)
    blocks = {
        "sample": parts(samples[:, anchors[:3, None] + times]),
        "time": times,
        "tag": tags[:3].repeat(times.shape[1]),
    }
    assert sink.words[: times.size] == encode(ring.gives, blocks)
    assert (len(sink.words), overrun.count) == (5 * times.shape[1], 2)
