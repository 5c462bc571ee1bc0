import cocotb
import numpy as np

from bench import DESIGN, bench, check_streams, rebuilt, slow
from bursts import BOTH, headers, marked_words, short_tables, slot_items, some_bursts
from scma_golden.transmit.modem.modem_tx import payload_symbols
from scma_golden.transmit.modem.slots import fill_slots
from scma_hdl.pipeline.bundle import each
from scma_hdl.transmit.modem.slots import SlotFiller


def build(design):
    return SlotFiller(design.link, short_tables(design))


test_slots = bench(__file__, build, BOTH, long=["shaped_coded-verilator", *slow("shaped")])


@cocotb.test()
@cocotb.parametrize(disturbance=["never", "reset"])
async def matches_the_model(dut, disturbance):
    link, tables = DESIGN.link, short_tables(DESIGN)
    bursts = some_bursts(tables)[:2]
    symbols = [payload_symbols(link, burst) for burst in bursts]
    slots = [fill_slots(tables.layout, burst.header, own) for burst, own in zip(bursts, symbols, strict=True)]
    items = each(lambda *parts: np.concatenate(parts), *(slot_items(link, own) for own in slots))
    inputs = {"headers": headers(tables, bursts), "i": marked_words(symbols, link.codebook.user_bits)}
    await check_streams(dut, rebuilt(build), inputs, {"o": items}, disturbance)
