"""What is built: the cores, as Amaranth components."""

from scma_hdl.detect.maxlog import MaxLogDetector
from scma_hdl.receiver import ReceiverCore

__all__ = ["MaxLogDetector", "ReceiverCore"]
