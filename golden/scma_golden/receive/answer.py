"""What passes along the receiver's chain, in either arithmetic."""

from typing import NamedTuple

from scma_golden.arrays import Costs, Ints
from scma_golden.link.gram import FloatObservation
from scma_golden.link.received import Received
from scma_golden.ports import FixedBlocks, FixedClusters

AnyObservation = FloatObservation | FixedClusters
"""The input of a detector."""
Inputs = Received | FixedBlocks | AnyObservation
"""The input of an equalizer or of a detector. Its type says which arithmetic it is in."""


class Answer(NamedTuple):
    symbols: Ints
    """(cluster, user)"""
    llrs: Costs | None = None
    """(cluster, user, bit). In fixed point they are the raw integers of the format `llr`."""
