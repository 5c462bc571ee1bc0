"""Max-log with cancellation: users are decided one by one, and emptier resources count for more."""

from dataclasses import dataclass

from scma_golden.arrays import Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import require_between
from scma_golden.link.design import Design
from scma_golden.link.gram import FloatObservation
from scma_golden.link.link import Link
from scma_golden.link.parts import Detector
from scma_golden.receive.chain import decide, extrinsic_llrs
from scma_golden.receive.detect.maxlog import MaxLog


@dataclass(frozen=True)
class Amplified(Detector):
    """It is made of others: `amplify` has a design cancel, with `stage_detector` in each stage, in every arithmetic."""

    iterations: int = 4
    schedule: str = "flooding"
    scale: float = 1.0
    amplify: float = 0.5

    colon_option = "iterations"

    def __post_init__(self) -> None:
        _ = self.stage_detector  # it checks its own options
        require_between("amplify", self.amplify, 0, 2)

    @property
    def stage_detector(self) -> MaxLog:
        return MaxLog(self.iterations, self.schedule, self.scale)

    def detect(self, codebook: Codebook, observation: FloatObservation) -> Ints:
        return decide(self._design(codebook), observation).symbols

    def llrs(self, codebook: Codebook, observation: FloatObservation) -> Floats:
        return extrinsic_llrs(self._design(codebook), observation)

    def _design(self, codebook: Codebook) -> Design:
        return Design(Link(codebook, "flat", channel="awgn"), self)
