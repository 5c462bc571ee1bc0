import cocotb
import numpy as np

from bench import DESIGN, bench, rebuilt, stream_through
from scma_golden.fec.decode.layered import update_checks
from scma_golden.tables.decoder import min_sum
from scma_hdl.fec.decode.layered import CheckNode
from scma_sim.rtl.stimuli import any_bits, extremes, zeros

test_layered = bench(__file__, CheckNode, designs=["coded"])


def expanded(messages):
    """(place, check), from one frame's compressed messages."""
    signs = np.array(messages["signs"])
    sizes = np.where(np.arange(len(signs))[:, None] == messages["place"], messages["second"], messages["least"])
    return np.where(signs, -sizes, sizes)


@cocotb.test()
@cocotb.parametrize(draw=[any_bits, extremes, zeros], places=[[0, 1, 2, 3], [0, 2, 3], [1, 2], [3]])
async def matches_the_model(dut, draw, places):
    node, rng, shape = rebuilt(CheckNode), np.random.default_rng(0), (100, 4, 3)
    incoming, old = (draw(DESIGN.word_lengths.llr, shape, rng).raw for _ in range(2))
    incoming, old = incoming * 3 // 2, old // 2

    def by_frame(values):
        return [list(own) for own in values.T]

    used = [np.full(len(incoming), place in places) for place in range(4)]
    inputs = {"beliefs": by_frame(incoming + old), "messages": by_frame(old), "used": used}
    trace = await stream_through(dut, node, inputs, "stalls")
    sent = update_checks(min_sum(DESIGN), incoming[:, places])
    np.testing.assert_array_equal(np.array(list(map(expanded, trace.outputs["messages"])))[:, places], sent.T)
    np.testing.assert_array_equal(np.array(trace.outputs["beliefs"])[:, places], (incoming[:, places] + sent).T)
    assert set(trace.given - trace.taken) == {node.latency}
