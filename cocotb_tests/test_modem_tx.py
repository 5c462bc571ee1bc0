import cocotb
import numpy as np

from bench import DESIGN, bench, rebuilt, slow, stream_through
from bursts import BLOCKS, BOTH
from scma_hdl import ModemTxCore
from scma_sim.rtl.drivers.modem_tx import ModemTxDriver, marked
from scma_sim.rtl.payloads import columns


def build(design):
    return ModemTxCore(design, BLOCKS)


test_modem_tx = bench(__file__, build, BOTH, long=["shaped-icarus", *slow("shaped_coded")])


@cocotb.test()
@cocotb.parametrize(disturbance=["never", "reset"])
async def matches_the_model(dut, disturbance):
    driver, rng = ModemTxDriver(DESIGN, BLOCKS), np.random.default_rng(1)
    inputs = marked(rng.bytes(driver.tables.capacity + 1), b"")
    expected = driver.expected([inputs])
    trace = await stream_through(dut, rebuilt(build), vars(inputs), disturbance, len(expected))
    np.testing.assert_array_equal(columns(trace.outputs), expected)
    if disturbance == "never":
        first_burst = trace.given[: rebuilt(build).packet[1]]
        assert np.ptp(np.diff(first_burst[:: DESIGN.link.sent_length][:-1])) == 0, "a burst has a pause in it"
