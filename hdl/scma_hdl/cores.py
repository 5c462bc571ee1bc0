"""The cores that can be verified and built."""

from collections.abc import Callable

from scma_golden.describe.design import Design
from scma_golden.errors import unknown
from scma_hdl.detect.core import DetectorCore
from scma_hdl.equalize.core import EqualizerCore
from scma_hdl.receiver import ReceiverCore
from scma_hdl.stream.core import Core

CORES: dict[str, Callable[[Design], Core]] = {
    "receiver": ReceiverCore,
    "equalizer": EqualizerCore,
    "detector": DetectorCore,
}


def default_core(design: Design) -> str:
    """The core that decodes the design's link."""
    return "detector" if design.link.is_flat and not design.link.code else "receiver"


def design_of(name: str, design: Design) -> Design:
    """Only the receiver decodes. The other cores of a coded link are those of the link without its code."""
    return design if name == "receiver" else design.uncoded()


def make_core(name: str, design: Design) -> Core:
    if name not in CORES:
        raise unknown("core", name, CORES)
    return CORES[name](design)
