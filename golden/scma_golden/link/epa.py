"""The options of `epa`, which its models, its kernel and its RTL all read."""

from dataclasses import dataclass

from scma_golden.errors import require_between
from scma_golden.link.design import Design
from scma_golden.link.parts import MAX_ITERATIONS, Detector

LEAST_GROWTH = 1.5
"""A posterior counts as at least so many times as precise as its cavity, which keeps their quotient a Gaussian."""


@dataclass(frozen=True)
class EpaOptions(Detector):
    iterations: int = 3
    scale: float = 0.75
    """The factor on a user's costs as its moments are taken. Gaussian messages are too sure of themselves."""

    colon_option = "iterations"

    def __post_init__(self) -> None:
        require_between("the detector's number of iterations", self.iterations, 1, MAX_ITERATIONS)
        require_between("scale", self.scale, 1 / 16, 1)


def epa_options(design: Design) -> EpaOptions:
    """The design's detector, where it is known to be of this kind."""
    detector = design.receiver.detector
    assert isinstance(detector, EpaOptions)
    return detector
