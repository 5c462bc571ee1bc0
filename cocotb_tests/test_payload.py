import cocotb

from bench import DESIGN, DISTURBANCES, bench, check_streams, rebuilt, slow
from bursts import BOTH, all_bytes, descriptions, marked_words, short_tables, some_bursts
from scma_golden.burst.payload import Plan
from scma_hdl.transmit.modem.payload import PayloadReader


def build(design):
    return PayloadReader(design.link, short_tables(design))


test_payload = bench(__file__, build, BOTH, long=["shaped-verilator", *slow("shaped_coded")])


@cocotb.test()
@cocotb.parametrize(disturbance=DISTURBANCES)
async def matches_the_model(dut, disturbance):
    link, bursts = DESIGN.link, some_bursts(short_tables(DESIGN))
    answers = [Plan(link, burst.header.transfer).to_symbols(burst.header.number, burst.octets) for burst in bursts]
    rows = marked_words([own.reshape(-1, own.shape[2]) for own in answers], link.coding.column_bits)
    inputs = {"bursts": descriptions(bursts), "i": all_bytes(bursts)}
    await check_streams(dut, rebuilt(build), inputs, {"o": rows}, disturbance)
