"""What the cores take and give, as integers, and how floating-point values get there."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.errors import require_between
from scma_golden.link.design import Design
from scma_golden.link.observation import Observation
from scma_golden.link.received import Received
from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.log_tables import log_constant
from scma_golden.tables.detector import by_port, port_powers
from scma_golden.tables.gram import port_channels
from scma_golden.tables.tester import CLUSTER_NUMBER, DEVIATION, SNR_RANGE_DB

GRAM_HEADROOM = 4
CACHED_CLUSTERS = 1024
"""So many clusters' gains stay in the processor's cache while they are scaled."""


def _gain_control(power: Floats) -> Floats:
    gain: Floats = np.exp2(-np.round(np.log2(power) / 2))
    return gain


def block_gains(received: Received) -> Floats:
    """(block,): the power of 2 that brings each to a power of about 1."""
    return _gain_control(np.vecdot(received.channel, received.channel).real / received.channel.shape[1] + received.n0)


def _controlled(design: Design, powers: Floats, gains: Complexes, variance: Floats) -> tuple[Floats, Ints]:
    """The gain control's factors (cluster, resource), and the raw gains (2, cluster, resource, port) after it."""
    codebook, format = design.link.codebook, design.word_lengths.path_gain
    ported = by_port(codebook.graph, np.moveaxis(gains, 0, -1))
    parts = np.stack([ported.real, ported.imag])
    power = np.einsum("xrpc,xrpc,rp->cr", parts, parts, powers)
    # Where the strong users have faded, a weak one's gain would be scaled out of its format.
    headroom = format.integer - np.frexp(abs(parts).max(axis=0).max(axis=1).T)[1]
    control = np.minimum(_gain_control(power + variance), np.ldexp(1.0, headroom))
    raw = Fixed.quantize(parts * control.T[:, None], format).raw
    return control, np.ascontiguousarray(np.moveaxis(raw, -1, 1))


@dataclass(frozen=True)
class FixedReceived:
    """The input of the receiver core."""

    sample: Fixed
    """(2, block, N)"""
    channel: Fixed
    """(2, block, N)"""
    n0: Fixed
    """(block, N): the noise in each bin."""

    def __len__(self) -> int:
        return len(self.n0.raw)

    @classmethod
    def quantize(cls, received: Received, formats: WordLengths) -> "FixedReceived":
        """As a radio's gain control and converter do: scale each block by a power of 2 to about 1, and round."""
        n0, gain = received.n0[:, None], block_gains(received)[:, None]
        return cls(
            Fixed.quantize(received.samples * gain, formats.sample),
            Fixed.quantize(received.channel * gain, formats.channel),
            Fixed.quantize(np.broadcast_to(n0 * gain**2, received.samples.shape), formats.n0),
        )


@dataclass(frozen=True)
class FixedObservation:
    """The input of the detector core."""

    mean: Fixed
    """(2, cluster, resource)"""
    log_variance: Fixed
    """(cluster, resource)"""
    gains: Fixed | None = None
    """(2, cluster, resource, port), on the uplink."""
    priors: Fixed | None = None
    """(cluster, user, bit), with `priors`."""
    below: NDArray[np.bool_] | None = None
    """(cluster,), in a switched receiver: whether the cluster's block is below the threshold."""
    codewords: Fixed | None = None
    """(2, resource, port, symbol), with `loadable_codebook`: to be loaded before these clusters."""

    def __len__(self) -> int:
        return len(self.log_variance.raw)

    def take(self, indices: Ints) -> "FixedObservation":
        """The observation of some clusters, without messages or priors."""
        gains = None if self.gains is None else self.gains.apply(np.take, indices, axis=1)
        return FixedObservation(self.mean.apply(np.take, indices, axis=1), self.log_variance[indices], gains)

    @classmethod
    def quantize(cls, observation: Observation, design: Design) -> "FixedObservation":
        """On the uplink a gain control comes first: it scales each resource by a power of 2, to a power of about 1."""
        codebook, formats = design.link.codebook, design.word_lengths
        mean, variance, gains, priors = observation.mean, observation.variance, None, None
        if observation.gains is not None:
            runs = [slice(start, start + CACHED_CLUSTERS) for start in range(0, len(mean), CACHED_CLUSTERS)]
            powers = port_powers(codebook)
            parts = (_controlled(design, powers, observation.gains[run], variance[run]) for run in runs)
            controls, raws = zip(*parts, strict=True)
            control, gains = np.concatenate(controls), Fixed(np.concatenate(raws, axis=1), formats.path_gain.fraction)
            mean, variance = mean * control, variance * control**2
        if design.hardware.priors:
            nothing = np.zeros((len(mean), codebook.users, codebook.bits_per_symbol))
            priors = Fixed.quantize(nothing if observation.priors is None else observation.priors, formats.llr)
        return cls(Fixed.quantize(mean, formats.mean), log_constant(variance, formats.log_variance), gains, priors)


@dataclass(frozen=True)
class FixedAntennas:
    """The input of the receiver core on an uplink with a channel matrix."""

    sample: Fixed
    """(2, block, antenna, N)"""
    channel: Fixed
    """(2, block, antenna, N, port): that of each user of bin n's resource."""
    n0: Fixed
    """(block, antenna, N): the noise in each bin. That of the last antenna stands for all."""

    def __len__(self) -> int:
        return len(self.n0.raw)

    @classmethod
    def quantize(cls, received: Received, design: Design) -> "FixedAntennas":
        """A gain control scales each block by a power of 2, until a user has a power of about 1 at all antennas."""
        link, formats, n0 = design.link, design.word_lengths, received.n0[:, None, None]
        channel = port_channels(link, received.channel)
        powers = np.sum(abs(channel) ** 2, axis=1, keepdims=True)
        mean = powers.sum(axis=(2, 3)) / np.maximum(np.count_nonzero(powers, axis=(2, 3)), 1)
        # Where one user is far stronger than the mean, its power would be scaled out of its format.
        peak = powers.max(axis=(2, 3)) * GRAM_HEADROOM / 2**formats.gram.integer
        gain = _gain_control(np.maximum(mean, peak)[..., None] + n0)
        return cls(
            Fixed.quantize(received.samples * gain, formats.sample),
            Fixed.quantize(channel * gain[..., None], formats.channel),
            Fixed.quantize(np.broadcast_to(n0 * gain**2, received.samples.shape), formats.n0),
        )


@dataclass(frozen=True)
class FixedGram:
    """The input of the detector core there: a `GramObservation` that is not yet divided by n0."""

    matched: Fixed
    """(2, cluster, resource, port): Hᴴy."""
    powers: Fixed
    """(cluster, resource, port): the diagonal of HᴴH."""
    couplings: Fixed
    """(2, cluster, resource, pair): its entries above the diagonal, row by row."""
    log_variance: Fixed
    """(cluster, resource): log2 of n0."""
    priors: Fixed | None = None
    """(cluster, user, bit), with `priors`."""

    def __len__(self) -> int:
        return len(self.log_variance.raw)

    def take(self, indices: Ints) -> "FixedGram":
        """The observation of some clusters, without priors."""
        return FixedGram(
            self.matched[:, indices], self.powers[indices], self.couplings[:, indices], self.log_variance[indices]
        )


FixedBlocks = FixedReceived | FixedAntennas
FixedClusters = FixedObservation | FixedGram


@dataclass(frozen=True)
class Decisions:
    """The output of the detector core, and the input of the transmitter."""

    symbols: Ints
    """(cluster, user)"""
    llrs: Fixed | None = None
    """(cluster, user, bit), each less its own prior."""


@dataclass(frozen=True)
class Trial:
    """The input of the tester core: to send this many clusters through noise, and count the errors."""

    key: tuple[int, int]
    clusters: int
    deviation: int
    log_variance: int
    """The noise variance that the detector is given. It and `deviation` are raw integers."""

    def __post_init__(self) -> None:
        require_between("the number of clusters in a trial", self.clusters, 1, CLUSTER_NUMBER.high + 1)

    @classmethod
    def at(cls, design: Design, snr_db: float, clusters: int, seeds: np.random.SeedSequence) -> "Trial":
        require_between("the tester's SNR in dB", snr_db, *SNR_RANGE_DB)
        n0, (first, second) = 10 ** (-snr_db / 10), seeds.generate_state(2).tolist()
        deviation = Fixed.quantize(np.sqrt(n0 / 2), DEVIATION)
        return cls(
            (first, second), clusters, int(deviation.raw), int(log_constant(n0, design.word_lengths.log_variance).raw)
        )


@dataclass(frozen=True)
class Totals:
    """The output of the tester core."""

    user_errors: tuple[int, ...]
    bit_errors: int
    squared_errors: int
    """The sum over clusters of the square of each one's symbol errors, which gives the size of an error cluster."""


CoreInput = FixedBlocks | FixedClusters | Decisions | Trial
