import cocotb
import numpy as np

from bench import DESIGN, bench, rebuilt, slow, stream_through
from bursts import BOTH, lasts, short_tables, slot_items
from scma_golden.transmit.modem.burst_modulator import modulate_burst
from scma_golden.transmit.modem.slots import Slots
from scma_hdl.transmit.modem.burst_modulator import BurstModulator
from scma_sim.rtl.payloads import parts


def build(design):
    return BurstModulator(design, short_tables(design))


test_burst_modulator = bench(__file__, build, BOTH, long=slow(*BOTH))


@cocotb.test()
async def matches_the_model(dut):
    """Known blocks and payload follow each other in every order, with any bits."""
    link, tables, module, rng = DESIGN.link, short_tables(DESIGN), rebuilt(build), np.random.default_rng(1)
    is_known = np.array([True] * tables.layout.short_blocks + [True, False, False, True, False])
    bits = rng.integers(2, size=(2, is_known.sum(), len(link.multicarrier.training_bins)))
    slots = Slots(is_known, bits, link.codebook.draw_symbols(rng, 3 * link.clusters))
    expected = modulate_burst(DESIGN, tables, slots)
    length, every = expected.raw.shape[1], max(link.codebook.resources, -(-module.period // link.clusters))
    trace = await stream_through(dut, module, slot_items(link, slots), count=length, every=every)
    trace.assert_equal({"sample": parts(expected), "last": lasts([length])})
    ends = trace.taken[slot_items(link, slots)["ends_block"]]
    assert (trace.given[:: link.sent_length][: len(ends)] - ends == module.delay).all()
