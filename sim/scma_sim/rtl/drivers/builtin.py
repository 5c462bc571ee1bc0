"""The driver of each core in `scma_hdl.cores.CORES`."""

from typing import Any

from scma_golden.errors import unknown
from scma_golden.link.design import Design
from scma_hdl.cores import tests_the_modem
from scma_sim.rtl.drivers.clusters import (
    ClusterDriver,
    DetectorDriver,
    EqualizerDriver,
    TesterDriver,
    TransmitterDriver,
)
from scma_sim.rtl.drivers.driver import Driver
from scma_sim.rtl.drivers.modem import ModemDriver
from scma_sim.rtl.drivers.modem_tester import ModemTesterDriver
from scma_sim.rtl.drivers.modem_tx import ModemTxDriver

DRIVERS: dict[str, type[Driver[Any]]] = {
    "receiver": ClusterDriver,
    "equalizer": EqualizerDriver,
    "detector": DetectorDriver,
    "transmitter": TransmitterDriver,
    "tester": TesterDriver,
    "modem": ModemDriver,
    "modem-tx": ModemTxDriver,
}


def driver_for(core: str, design: Design) -> Driver[Any]:
    if core not in DRIVERS:
        raise unknown("core", core, DRIVERS)
    if core == "tester" and tests_the_modem(design):
        return ModemTesterDriver(design)
    return DRIVERS[core](design)
