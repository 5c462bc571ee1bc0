"""The options of a detector that passes messages, which its models, its kernels and its RTL all read."""

from dataclasses import dataclass
from typing import ClassVar

from scma_golden.errors import require_between, unknown
from scma_golden.link.design import Design
from scma_golden.link.parts import MAX_ITERATIONS, Detector

SCHEDULES = ("flooding", "serial")


@dataclass(frozen=True)
class Mpa(Detector):
    """The message passing algorithm. `flooding` updates all resources at once, and `serial` one after another."""

    iterations: int = 1
    schedule: str = "serial"

    colon_option = "iterations"
    takes_gram = True
    sums_points: ClassVar[bool]
    """Whether a node takes a soft minimum over the points, as sum-product does, or only the best."""

    def __post_init__(self) -> None:
        require_between("the detector's number of iterations", self.iterations, 1, MAX_ITERATIONS)
        if self.schedule not in SCHEDULES:
            raise unknown("schedule", self.schedule, SCHEDULES)

    @property
    def message_scale(self) -> float:
        """The factor on each message that leaves a resource."""
        return 1


def message_passing(design: Design) -> Mpa:
    """The design's detector, where it is known to be of this kind."""
    detector = design.receiver.detector
    assert isinstance(detector, Mpa)
    return detector
