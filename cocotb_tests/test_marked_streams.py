"""An exported core whose packets have any length, under cocotbext-axi."""

import cocotb
from cocotb.triggers import ClockCycles, with_timeout

from bench import DESIGN, bench, slow
from scma_hdl import ModemTxCore
from scma_hdl.axi.core import AxiCore
from scma_sim.export.vectors import tdata_of
from scma_sim.rtl.drivers.modem_tx import ModemTxDriver, marked
from test_axi import FINGERPRINT, Bus, write

BLOCKS, BUSY = 3, 2


def build(design):
    return AxiCore(ModemTxCore(design, BLOCKS), (1, 2, 3), FINGERPRINT)


test_marked_streams = bench(__file__, build, ["shaped"], long=slow("shaped"), write=write)


@cocotb.test()
async def files_become_bursts_and_both_are_counted(dut):
    bus, driver = await Bus().start(dut, build=build), ModemTxDriver(DESIGN, BLOCKS)
    files = [bus.rng.bytes(driver.tables.capacity + 1), bus.rng.bytes(1)]
    assert await bus.read("status") == 0
    for file in files:
        await bus.source.send(list(file))
    await bus.source.wait()

    expected = driver.expected([marked(*files)])
    ends = (expected[:, 2].nonzero()[0] + 1).tolist()
    for start, end in zip([0, *ends[:-1]], ends, strict=True):
        assert await bus.read("status") == BUSY
        burst = await with_timeout(bus.sink.recv(), 200, "us")
        assert list(burst.tdata) == tdata_of(bus.axi.output_beat, expected[start:end, :2])
    await ClockCycles(dut.aclk, 4)
    assert [await bus.read(name) for name in ("status", "packets", "bursts", "dropped")] == [0, 2, 3, 0]
