import cocotb

from bench import DESIGN, DISTURBANCES, bench, check_streams, rebuilt
from bursts import all_bytes, descriptions, short_tables, some_bursts, some_streams
from scma_hdl.transmit.modem.cutter import Cutter
from scma_sim.rtl.drivers.modem_tx import marked


def build(design):
    return Cutter(short_tables(design))


test_cutter = bench(__file__, build, designs=["shaped"], long=["shaped-verilator"])


@cocotb.test()
@cocotb.parametrize(ends_apart=[False, True], disturbance=DISTURBANCES)
async def matches_the_model(dut, ends_apart, disturbance):
    tables = short_tables(DESIGN)
    inputs, bursts = marked(*some_streams(tables), ends_apart=ends_apart), some_bursts(tables)
    expected = {"bursts": descriptions(bursts), "o": all_bytes(bursts)}
    await check_streams(dut, rebuilt(build), {"i": vars(inputs)}, expected, disturbance)
