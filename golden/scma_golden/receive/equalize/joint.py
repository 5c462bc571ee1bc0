"""The ring equalizer with one iteration of the detector between its passes."""

from dataclasses import dataclass, replace
from typing import Self

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.errors import InputError, unknown
from scma_golden.link.design import Design
from scma_golden.link.gram import GramObservation
from scma_golden.link.link import Link
from scma_golden.link.observation import Observation
from scma_golden.link.received import Received
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import FixedObservation, FixedReceived
from scma_golden.receive.detect.maxlog import MaxLog
from scma_golden.receive.detect.schedule import incoming_messages, total_cost
from scma_golden.receive.equalize.moments import pair_moments, pair_moments_fixed, point_moments
from scma_golden.receive.equalize.passes import propagate_fixed
from scma_golden.receive.equalize.prior import replace_prior, replace_prior_fixed
from scma_golden.receive.equalize.ring import Ring, propagate, ring_cavity_fixed
from scma_golden.receive.equalize.spectrum import FixedSpectrum
from scma_golden.receive.equalize.vector import propagate_vectors

MOMENTS = ("points", "pairs")


@dataclass(frozen=True)
class Joint(Ring):
    updates: int = 3
    depth: int = 2
    moments: str | None = None
    """Where it takes its moments from. Unset, that is `points` in floating point and `pairs` in fixed point."""

    iteration = MaxLog(iterations=1)
    """What it runs between its passes."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.moments not in (None, *MOMENTS):
            raise unknown("moments", str(self.moments), MOMENTS)

    def check(self, link: Link) -> None:
        super().check(link)
        if link.has_senders and (self.moments == "pairs" or self.keeps_depth):
            raise InputError("on the uplink joint takes all the points and the whole ring: leave moments and depth out")

    def fixed_point_flaw(self, link: Link) -> str | None:
        return "use moments=pairs" if self.moments == "points" else super().fixed_point_flaw(link)

    def unrounded(self) -> Self:
        return replace(self, moments="pairs")

    def equalize(self, link: Link, received: Received) -> Observation:
        codebook = link.codebook
        messages: Floats | None = None

        def moments(cavity: Observation) -> tuple[Complexes, Floats]:
            nonlocal messages
            metrics = cavity.metrics(codebook)
            messages = self.iteration.iterate(codebook, metrics, messages)
            if self.moments == "pairs":
                return pair_moments(codebook, messages)
            incoming = [incoming_messages(codebook, messages, resource) for resource in range(codebook.resources)]
            return point_moments(codebook, list(map(total_cost, metrics, incoming)))

        if self.moments == "pairs":
            # The detector starts afresh: that costs no errors, and keeps messages off the stream between the two.
            return propagate(link, self, received, moments, replace_prior).observed(link)
        cavity = propagate(link, self, received, moments)
        return cavity.observed(link, messages)

    def equalize_uplink(self, link: Link, received: Received) -> GramObservation:
        """It solves the whole ring, so it has no depth."""
        return propagate_vectors(link, received, self.updates, self.iteration)

    def equalize_fixed(self, design: Design, received: FixedReceived) -> FixedObservation:
        """With `moments=pairs`, as the hardware computes it."""
        messages: Ints | None = None

        def moments(cavity: FixedObservation) -> tuple[Fixed, Fixed]:
            nonlocal messages
            messages = self.iteration.iterate_fixed(design, cavity, messages)
            return pair_moments_fixed(design, messages)

        spectrum = FixedSpectrum.of(design, received)
        return propagate_fixed(design, spectrum, ring_cavity_fixed, moments, replace_prior_fixed)
