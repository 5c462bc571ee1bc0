import cocotb
import numpy as np

from bench import DESIGN, DISTURBANCES, bench, check_streams, rebuilt
from bursts import marked_words, short_tables
from scma_golden.transmit.modem.framing import encode_frames
from scma_hdl.transmit.modem.framing import FrameEncoder


def build(design):
    return FrameEncoder(design.link, short_tables(design).code)


test_framing = bench(__file__, build, designs=["shaped_coded"], long=["shaped_coded-verilator"])


@cocotb.test()
@cocotb.parametrize(disturbance=DISTURBANCES)
async def matches_the_model(dut, disturbance):
    link, rng = DESIGN.link, np.random.default_rng(1)
    bursts = [link.coding.draw_information(rng, answers) for answers in (3, 1, 1, 4)]
    rows = marked_words([burst.reshape(-1, link.codebook.users) for burst in bursts], link.coding.column_bits)
    clusters = marked_words([encode_frames(link, burst) for burst in bursts], link.codebook.user_bits)
    await check_streams(dut, rebuilt(build), {"i": rows}, {"o": clusters}, disturbance)
