from dataclasses import replace

import cocotb

from bench import DESIGN, DISTURBANCES, bench, check_streams, rebuilt
from bursts import descriptions, headers, short_tables, some_bursts
from scma_golden.burst.header import Header
from scma_golden.transmit.modem.cutter import Burst
from scma_hdl.transmit.modem.header import HeaderBuilder


def build(design):
    return HeaderBuilder(short_tables(design))


test_header = bench(__file__, build, designs=["shaped"], long=["shaped-verilator"])


@cocotb.test()
@cocotb.parametrize(disturbance=DISTURBANCES)
async def matches_the_model(dut, disturbance):
    tables, number = short_tables(DESIGN), 0xFEDCBA
    late = Header(replace(tables.transfer, length=number * tables.capacity + 1, crc=0xFFFF), number, 0xFFFFFFFF)
    bursts = [*some_bursts(tables), Burst(late, b"\0")]
    await check_streams(dut, rebuilt(build), {"i": descriptions(bursts)}, {"o": headers(tables, bursts)}, disturbance)
