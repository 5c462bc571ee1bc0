"""The paper's three linear equalizers (its eq. 16), made unbiased.

Bins with the same r = f mod M form a K×K system of their own, so no N×N matrix is needed.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.link.gram import GramObservation
from scma_golden.link.link import Link, placed
from scma_golden.link.observation import Observation
from scma_golden.link.parts import Equalizer
from scma_golden.link.received import Received
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.logarithmic import log_add, log_sum
from scma_golden.ports import FixedObservation, FixedReceived
from scma_golden.receive.detect.maxlog import MaxLog
from scma_golden.receive.equalize.depth import RingPasses
from scma_golden.receive.equalize.passes import observed
from scma_golden.receive.equalize.prior import FixedGaussians
from scma_golden.receive.equalize.ring import propagate_damped_fixed
from scma_golden.receive.equalize.spectrum import FixedSpectrum, Spectrum
from scma_golden.receive.equalize.vector import propagate_vectors
from scma_golden.receive.matched import match
from scma_golden.tables.linear import filter_tables
from scma_golden.waveform.dft_tables import halvings
from scma_golden.waveform.gfdm import Gfdm
from scma_golden.waveform.small_dft import small_dft


class Filter(Equalizer):
    """It divides out the channel, and then applies a filter that does not depend on it."""

    is_one_tap_on_ofdm = True

    def check(self, link: Link) -> None:
        if link.has_senders and not link.gfdm.is_ofdm:
            raise InputError(f"{self.name} divides out one channel, which the GFDM uplink has not: use joint or mmse")

    @abstractmethod
    def filters(self, gfdm: Gfdm) -> Floats:
        """(r, subcarrier, k): the weight of bin kM+r in the estimate of a subcarrier."""

    def equalize(self, link: Link, received: Received) -> Observation:
        spectrum = Spectrum.of(link, received)
        return (
            _one_tap(link, spectrum)
            if link.gfdm.is_ofdm
            else _apply(link, spectrum, self.filters(link.gfdm)[:, link.grid.active])
        )

    def equalize_uplink(self, link: Link, received: Received) -> GramObservation:
        return match(link, received)

    def equalize_fixed(self, design: Design, received: FixedReceived) -> FixedObservation:
        return _filtered_fixed(design, received)


@dataclass(frozen=True)
class MatchedFilter(Filter):
    name = "mf"

    def filters(self, gfdm: Gfdm) -> Floats:
        return gfdm.coupling.conj().swapaxes(1, 2)


@dataclass(frozen=True)
class ZeroForcing(Filter):
    name = "zf"

    def check(self, link: Link) -> None:
        super().check(link)
        if link.gfdm.is_singular:
            raise InputError(
                "zf cannot invert this GFDM block, which is singular, as with rc or rrc at any roll-off when "
                "subcarriers and subsymbols are both even: make one odd or use mmse"
            )

    def filters(self, gfdm: Gfdm) -> Floats:
        inverse: Floats = np.linalg.inv(gfdm.coupling)
        return inverse


@dataclass(frozen=True)
class Mmse(RingPasses):
    """It is exact in floating point. In fixed point it is the first pass of `ring`, or on OFDM a single tap."""

    float_has_depth = False
    is_one_tap_on_ofdm = True

    def working_values(self, link: Link) -> int:
        return 1 if link.has_senders else link.subcarriers

    def filters(self, gfdm: Gfdm) -> Floats:
        """Those of the single tap."""
        return MatchedFilter().filters(gfdm)

    def equalize(self, link: Link, received: Received) -> Observation:
        spectrum = Spectrum.of(link, received)
        if link.gfdm.is_ofdm:
            return _one_tap(link, spectrum)
        coupling = link.gfdm.coupling[..., link.grid.active]
        weighted = coupling.conj().swapaxes(1, 2) / spectrum.noise.swapaxes(1, 2)[:, :, None]
        return _apply(link, spectrum, np.linalg.solve(weighted @ coupling + np.eye(len(link.grid.active)), weighted))

    def equalize_uplink(self, link: Link, received: Received) -> GramObservation:
        return match(link, received) if link.gfdm.is_ofdm else propagate_vectors(link, received, 0, MaxLog())

    def equalize_fixed(self, design: Design, received: FixedReceived) -> FixedObservation:
        return (_filtered_fixed if design.link.gfdm.is_ofdm else propagate_damped_fixed)(design, received)


def _one_tap(link: Link, spectrum: Spectrum) -> Observation:
    """OFDM has no interference, so once unbiased the three are the same."""
    return Observation(link.to_clusters(spectrum.value[..., 0]), link.to_clusters(spectrum.noise[..., 0]))


def _apply(link: Link, spectrum: Spectrum, filters: Floats) -> Observation:
    """Run filters ([block,] r, subcarrier in use, k) over the bins, and work out what they let through."""
    value, noise = (bins.swapaxes(1, 2)[..., None] for bins in (spectrum.value, spectrum.noise))
    active = link.grid.active
    response = filters @ link.gfdm.coupling[..., active]
    gain = np.diagonal(response, axis1=-2, axis2=-1).mean(axis=-2)[..., None, :, None]
    interference = np.square(abs(response / gain - np.eye(len(active)))).sum(axis=-1)
    variance = (interference + (np.square(abs(filters / gain)) @ noise)[..., 0]).mean(axis=1)
    estimate: Complexes = placed((filters / gain @ value)[..., 0], active, link.subcarriers).swapaxes(1, 2)
    variance = placed(variance, active, link.subcarriers)
    return Observation(
        link.to_clusters(link.gfdm.from_bins(estimate)), link.to_clusters(np.tile(variance, link.subsymbols))
    )


def filter_fixed(design: Design, spectrum: FixedSpectrum) -> FixedGaussians:
    """`mf` or `zf`, or the one tap of OFDM."""
    formats, tables, link = design.word_lengths, filter_tables(design), design.link
    estimate, log_variance = Fixed(np.array(0), 0), tables.log_interference
    for tap, offsets in enumerate(tables.offsets):
        bins = ((np.arange(link.subcarriers)[:, None] + offsets) % link.subcarriers, np.arange(link.subsymbols))
        estimate += spectrum.value[..., *bins] * tables.taps[tap]
        log_variance = log_add(log_variance, spectrum.log_noise[..., *bins] + tables.log_powers[tap])
    shift = halvings(link.subsymbols)
    mean = small_dft(estimate.to(formats.value), formats.twiddle, shift, formats.mean, inverse=True)
    return FixedGaussians(mean, log_sum(log_variance, formats.total).to(formats.log_variance))


def _filtered_fixed(design: Design, received: FixedReceived) -> FixedObservation:
    return observed(design.link, filter_fixed(design, FixedSpectrum.of(design, received)))
