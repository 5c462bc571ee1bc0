"""What is built: the cores, as Amaranth components."""

from scma_hdl.receive.attachment import rtl_for
from scma_hdl.receive.detect.core import DetectorCore
from scma_hdl.receive.detect.module import DetectorModule
from scma_hdl.receive.equalize.core import EqualizerCore
from scma_hdl.receive.equalize.module import EqualizerModule
from scma_hdl.receive.modem.core import ModemCore
from scma_hdl.receive.receiver import ReceiverCore
from scma_hdl.tester.core import TesterCore
from scma_hdl.transmit.modem.modem_tx import ModemTxCore
from scma_hdl.transmit.transmitter import TransmitterCore

MaxLogDetector = DetectorCore
"""The same core under its first name. It builds the design's detector, whichever that is."""

__all__ = [
    "DetectorCore",
    "DetectorModule",
    "EqualizerCore",
    "EqualizerModule",
    "MaxLogDetector",
    "ModemCore",
    "ModemTxCore",
    "ReceiverCore",
    "TesterCore",
    "TransmitterCore",
    "rtl_for",
]
