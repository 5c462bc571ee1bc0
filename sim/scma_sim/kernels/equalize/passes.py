"""The `ring` and `joint` equalizers, from their kernels."""

from collections.abc import Callable
from functools import partial

import numpy as np

from scma_golden.link.design import Design
from scma_golden.link.received import Received
from scma_golden.ports import FixedReceived
from scma_golden.receive.builtin import Joint, Mmse, Ring
from scma_sim.kernels.attachment import EQUALIZER_KERNELS, EqualizerKernel
from scma_sim.kernels.clusters import Clusters, without_gains
from scma_sim.kernels.detect.lift import lift_of, lifted
from scma_sim.kernels.detect.schedule import passing_of, silence
from scma_sim.kernels.equalize.matched import matched_kernel
from scma_sim.kernels.equalize.moments import estimate, has_fixed_pair_kernel, pair_moments_of, point_moments_of
from scma_sim.kernels.equalize.prior import rule_of, update_prior
from scma_sim.kernels.equalize.ring import Gaussians, ring_cavity, ring_of
from scma_sim.kernels.equalize.ring_fixed import fixed_ring_of, ring_cavity_fixed
from scma_sim.kernels.equalize.spectrum import front_end_of, spectrum, spectrum_fixed
from scma_sim.kernels.equalize.vector import VectorEqualizer
from scma_sim.kernels.numbers.tiles import Tiles


class RingEqualizer:
    """`is_joint` runs an iteration of the detector between the passes, and `by_pairs` is `moments=pairs`."""

    def __init__(self, design: Design, is_fixed: bool, is_joint: bool = False, by_pairs: bool = False) -> None:
        self._design, self._is_fixed, self._is_joint, self._by_pairs = design, is_fixed, is_joint, by_pairs
        passing = passing_of(design, Joint.iteration, is_fixed)
        self._passing = passing._replace(schedule=passing.schedule._replace(iterations=int(is_joint)))
        self._lift = lift_of(design, Joint.iteration) if is_fixed and is_joint else None
        self._moments = (pair_moments_of if self._by_pairs else point_moments_of)(design, is_fixed)
        self._rule = rule_of(design, is_fixed, is_damped=not self._by_pairs)
        self._front_end = front_end_of(design) if is_fixed else None
        self._pass: Callable[[Gaussians, Gaussians, Gaussians], None] = (
            partial(ring_cavity_fixed, fixed_ring_of(design)) if is_fixed else partial(ring_cavity, ring_of(design))
        )

    def _known_where_unused(self, prior: Gaussians) -> Gaussians:
        """It changes the prior in place, since an update never carries one place's mean or variance to another."""
        grid = self._design.link.grid
        if not grid.is_full:
            prior.mean[:, ~grid.is_used.ravel()] = 0
            least = self._design.word_lengths.log.low if self._is_fixed else 0
            prior.variance[:, ~grid.is_active.repeat(grid.subsymbols)] = least
        return prior

    def __call__(self, received: Received | FixedReceived) -> tuple[Clusters, Tiles | None]:
        """The last cavity, and the messages if the detector is to start from them. It may quantize the blocks."""
        if self._front_end:
            bins = Gaussians(*spectrum_fixed(self._front_end, received))
        else:
            assert isinstance(received, Received)
            bins = Gaussians(*spectrum(received))
        prior = Gaussians(np.zeros_like(bins.mean), np.full_like(bins.variance, 0 if self._is_fixed else 1))
        cavity, moments = Gaussians(*map(np.empty_like, bins)), Gaussians(*map(np.zeros_like, bins))
        clusters, messages = without_gains(*cavity), silence(self._passing, len(bins.mean) * self._is_joint)
        self._pass(bins, self._known_where_unused(prior), cavity)
        for _ in range(self._design.equalizer.updates):
            estimate(self._moments, self._passing, lifted(self._lift, clusters), messages, moments)
            update_prior(self._rule, self._design.link.subsymbols, moments, cavity, prior)
            self._pass(bins, self._known_where_unused(prior), cavity)
        return clusters, messages if self._is_joint and not self._by_pairs else None


@EQUALIZER_KERNELS.to(Ring)
def ring_kernel(design: Design, is_fixed: bool) -> RingEqualizer:
    return RingEqualizer(design, is_fixed)


@EQUALIZER_KERNELS.to(Joint)
def joint_kernel(design: Design, is_fixed: bool) -> EqualizerKernel | None:
    if design.link.has_senders:
        return VectorEqualizer(design)
    if is_fixed and not has_fixed_pair_kernel(design):
        return None
    by_pairs = is_fixed or design.equalizer == design.equalizer.unrounded()
    return RingEqualizer(design, is_fixed, is_joint=True, by_pairs=by_pairs)


@EQUALIZER_KERNELS.to(Mmse)
def mmse_kernel(design: Design, is_fixed: bool) -> EqualizerKernel | None:
    """In fixed point on GFDM it is the ring's first pass, and on the GFDM uplink the first pass of `joint`."""
    if design.link.has_senders:
        return matched_kernel(design, is_fixed) if design.link.gfdm.is_ofdm else VectorEqualizer(design)
    return RingEqualizer(design, is_fixed) if is_fixed and not design.link.gfdm.is_ofdm else None
