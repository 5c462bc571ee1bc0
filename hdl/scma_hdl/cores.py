"""The cores that can be verified and built."""

from collections.abc import Callable

from scma_golden.errors import InputError, unknown
from scma_golden.link.design import Design
from scma_golden.link.hardware import Hardware
from scma_golden.link.link import Link
from scma_golden.link.receiver import Receiver
from scma_golden.tables.modem.plan import burst_plan
from scma_hdl.receive.detect.core import DetectorCore
from scma_hdl.receive.equalize.core import EqualizerCore
from scma_hdl.receive.modem.core import ModemCore
from scma_hdl.receive.receiver import ReceiverCore
from scma_hdl.stream.core import Core
from scma_hdl.tester.core import TesterCore
from scma_hdl.tester.modem import ModemTesterCore
from scma_hdl.transmit.modem.modem_tx import ModemTxCore
from scma_hdl.transmit.transmitter import TransmitterCore


def tests_the_modem(design: Design) -> bool:
    """On a link that the modem cannot receive, the tester has only the detector."""
    try:
        burst_plan(design.link)
    except InputError:
        return False
    return True


def has_modem(core: str, design: Design) -> bool:
    return core == "modem" or (core == "tester" and tests_the_modem(design))


def _tester(design: Design) -> Core:
    return ModemTesterCore(design) if tests_the_modem(design) else TesterCore(design)


CORES: dict[str, Callable[[Design], Core]] = {
    "receiver": ReceiverCore,
    "equalizer": EqualizerCore,
    "detector": DetectorCore,
    "transmitter": TransmitterCore,
    "tester": _tester,
    "modem": ModemCore,
    "modem-tx": ModemTxCore,
}
CORES_WITH_A_CODE = ("receiver", "modem", "modem-tx")


def default_core(design: Design) -> str:
    """The core that decodes the design's link."""
    link = design.link
    has_front_end = not link.is_flat or (link.has_channel_matrix and not design.hardware.priors)
    return "receiver" if has_front_end or link.code else "detector"


def design_of(name: str, design: Design) -> Design:
    """A coded link's cores that neither encode nor decode are those of the link without its code.

    A tester that is not the modem's has the link's codebook and detector, in AWGN.
    """
    if name != "tester":
        return design if name in CORES_WITH_A_CODE else design.uncoded()
    if tests_the_modem(design):
        return design
    if design.link.has_channel_matrix and not design.receiver.detector.lists_points:
        raise InputError(f"the tester is for AWGN, where {design.receiver.detector.name} has no RTL: use maxlog")
    link = Link(design.link.codebook, "flat", channel="awgn", group_users=design.link.group_users)
    hardware = Hardware(design.hardware.clocks_per_word)
    return Design(link, Receiver(None, design.receiver.detector), design.word_lengths, hardware)


def make_core(name: str, design: Design) -> Core:
    if name not in CORES:
        raise unknown("core", name, CORES)
    return CORES[name](design)
