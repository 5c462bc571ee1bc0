"""Which kernel belongs to which detector or equalizer. A part with none runs in NumPy."""

from collections.abc import Callable
from typing import Any

from scma_golden.link.design import Design
from scma_golden.link.received import Received
from scma_golden.parts.attachment import Attachment
from scma_golden.ports import FixedReceived
from scma_sim.kernels.clusters import AnyClusters
from scma_sim.kernels.numbers.tiles import Tiles

DetectorKernel = Callable[[Any, Tiles | None, Tiles], None]
"""From clusters, and perhaps messages to start from, into an array of symbols."""
EqualizerKernel = Callable[[Received | FixedReceived], tuple[AnyClusters, Tiles | None]]
"""Gives the clusters, and the messages if the detector is to start from them."""

# Each holds a function of a design, and of whether it is in fixed point, that makes the kernel with its tables.
DETECTOR_KERNELS = Attachment[Callable[[Design, bool], DetectorKernel | None]]("kernel")
EQUALIZER_KERNELS = Attachment[Callable[[Design, bool], EqualizerKernel | None]]("kernel")
