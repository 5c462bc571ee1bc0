"""The built-in channels."""

from dataclasses import dataclass
from math import ceil, prod
from typing import ClassVar

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.channel.channel import Channel, Shape
from scma_golden.channel.profiles import PROFILES, USUAL_DELAY_SPREAD_NS, Profile
from scma_golden.errors import require_between
from scma_golden.numbers.gaussian import complex_normal

MAX_DOPPLER, SPARE_TONES = 0.01, 6


class OneTap(Channel):
    def tap_powers(self, times: int) -> Floats:
        return np.ones(1)


@Channel.register
@dataclass(frozen=True)
class Awgn(OneTap):
    """No fading."""

    fades = False

    def draw(self, rng: np.random.Generator, shape: Shape) -> Complexes:
        return np.ones((*shape[:3], 1, 1), dtype=np.complex128)


class FlatRayleigh(OneTap):
    """An independent Rayleigh gain for each sender and resource."""

    needs_flat_link = True

    def draw(self, rng: np.random.Generator, shape: Shape) -> Complexes:
        return complex_normal(rng, (*shape, 1))


@Channel.register
@dataclass(frozen=True)
class Downlink(FlatRayleigh):
    direction = "downlink"


@Channel.register
@dataclass(frozen=True)
class Uplink(FlatRayleigh):
    direction = "uplink"


class RayleighTaps(Channel):
    """Taps that fade apart, and are drawn anew for each block."""

    needs_prefix = True

    @property
    def direct_power(self) -> float:
        """That of a line of sight, which is part of the first tap."""
        return 0

    def draw(self, rng: np.random.Generator, shape: Shape) -> Complexes:
        taps = fading_taps(rng, prod(shape[:3]), self.tap_powers(1), self.direct_power)
        return taps.reshape(*shape[:3], 1, -1)


@Channel.register
@dataclass(frozen=True)
class Multipath(RayleighTaps):
    """Taps of equal power."""

    taps: int = 16
    link_keys = ("taps",)

    def tap_powers(self, times: int) -> Floats:
        return np.full(self.taps, 1 / self.taps)


@dataclass(frozen=True)
class DelayLine(RayleighTaps):
    """The paths of a standard profile, each at its nearest sample."""

    name: str
    sample_rate_mhz: float = 3.84
    link_keys: ClassVar[tuple[str, ...]] = ("sample_rate_mhz",)

    @property
    def profile(self) -> Profile:
        return PROFILES[self.name]

    def tap_powers(self, times: int) -> Floats:
        return self.profile.tap_powers(self.sample_rate_mhz)

    @property
    def direct_power(self) -> float:
        return self.profile.direct_power


@dataclass(frozen=True)
class ScaledDelayLine(DelayLine):
    delay_spread_ns: float = USUAL_DELAY_SPREAD_NS
    link_keys = ("sample_rate_mhz", "delay_spread_ns")

    @property
    def profile(self) -> Profile:
        return PROFILES[self.name].at_spread(self.delay_spread_ns)


for _name, _profile in PROFILES.items():
    Channel.register((ScaledDelayLine if _profile.is_scalable else DelayLine)(_name))


def tone_count(doppler: float, times: int) -> int:
    return ceil(np.pi * doppler * times) + SPARE_TONES


@dataclass(frozen=True)
class Jakes(Channel):
    """Rayleigh taps that move, each with the autocorrelation J0(2π · doppler · lag). A line of sight stays still."""

    still: RayleighTaps
    doppler: float
    """The greatest shift, in cycles a sample."""

    def __post_init__(self) -> None:
        require_between("the Doppler shift, as a share of the sample rate,", self.doppler, 0, MAX_DOPPLER)

    def tap_powers(self, times: int) -> Floats:
        return self.still.tap_powers(times)

    def draw(self, rng: np.random.Generator, shape: Shape) -> Complexes:
        """Gaussian weights on tones at the nodes of Gauss and Chebyshev's rule, which sum to J0 over so many times."""
        count, times, powers = prod(shape[:3]), shape[3], self.tap_powers(1)
        tones = tone_count(self.doppler, times)
        shifts = self.doppler * np.cos(np.pi * (np.arange(tones) + 0.5) / tones)
        direct = self.still.direct_power * (np.arange(len(powers)) == 0)
        weights = complex_normal(rng, (count, tones, len(powers))) * np.sqrt((powers - direct) / tones)
        taps: Complexes = np.exp(2j * np.pi * np.outer(np.arange(times), shifts)) @ weights
        taps += np.sqrt(direct) * np.exp(2j * np.pi * rng.random((count, 1, 1)))
        return taps.reshape(*shape, -1)


@dataclass(frozen=True)
class MovingUsers(Channel):
    """Each sender at a speed of its own."""

    channels: tuple[Jakes, ...]

    def tap_powers(self, times: int) -> Floats:
        return self.channels[0].tap_powers(times)

    def draw(self, rng: np.random.Generator, shape: Shape) -> Complexes:
        return np.concatenate([own.draw(rng, (*shape[:2], 1, shape[3])) for own in self.channels], axis=2)


@dataclass(frozen=True)
class BandResponse(OneTap):
    """A profile's frequency response, drawn once for a burst of a flat link, with each path at its exact delay.

    Each resource has its own part of the band, along which the burst's clusters lie in order.
    """

    profile: str
    bandwidth_mhz: float
    burst_clusters: int
    delay_spread_ns: float = USUAL_DELAY_SPREAD_NS
    link_keys = ("profile", "bandwidth_mhz")

    def draw(self, rng: np.random.Generator, shape: Shape) -> Complexes:
        (blocks, antennas, senders, resources), profile = shape, PROFILES[self.profile].at_spread(self.delay_spread_ns)
        count = blocks // self.burst_clusters * antennas * senders
        paths = fading_taps(rng, count, profile.powers / profile.powers.sum(), profile.direct_power)
        frequencies_mhz = np.linspace(0, self.bandwidth_mhz, resources * self.burst_clusters, endpoint=False)
        gains: Complexes = paths @ np.exp(-2j * np.pi * np.outer(profile.delays_ns, frequencies_mhz) / 1000)
        by_burst = gains.reshape(-1, antennas, senders, resources, self.burst_clusters)
        return np.moveaxis(by_burst, -1, 1).reshape(*shape, 1)


def fading_taps(rng: np.random.Generator, count: int, powers: Floats, direct_power: float = 0) -> Complexes:
    """(draw, tap). The line of sight is part of the first tap, and has any phase."""
    scattered = powers - direct_power * (np.arange(len(powers)) == 0)
    taps: Complexes = complex_normal(rng, (count, len(powers))) * np.sqrt(scattered)
    if direct_power:
        taps[:, 0] += np.sqrt(direct_power) * np.exp(2j * np.pi * rng.random(count))
    return taps
