"""What is sent, and through what."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.channel.builtin import (
    MAX_DOPPLER,
    BandResponse,
    DelayLine,
    Jakes,
    MovingUsers,
    RayleighTaps,
)
from scma_golden.channel.channel import Channel
from scma_golden.channel.impairments import Radio
from scma_golden.channel.profiles import PROFILES, USUAL_DELAY_SPREAD_NS
from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError, require_between, unknown
from scma_golden.fec.code import Code
from scma_golden.fec.framing import Framing, Uncoded
from scma_golden.fec.ldpc import Ldpc
from scma_golden.given import as_tuple, native, settle
from scma_golden.link.checks import PART_KEYS, check_link
from scma_golden.link.estimators import FROM_PILOTS, Estimator, Told
from scma_golden.link.senders import SILENT, Senders, require_one_for_each_user
from scma_golden.link.user_pilots import FROM_USER_PILOTS, PilotEstimator, UserPilots
from scma_golden.waveform.gfdm import Gfdm
from scma_golden.waveform.grid import ResourceGrid, Subcarriers
from scma_golden.waveform.modulation import Flat, Modulation, Multicarrier, sent_order
from scma_golden.waveform.pulses import Pulse, pulse_of

Scalar = TypeVar("Scalar", bound=np.generic)


def _codebook_of(given: Codebook | ArrayLike) -> Codebook:
    if not isinstance(given, str):
        return given if isinstance(given, Codebook) else Codebook(given)
    if given.lower() not in CODEBOOKS:
        raise InputError(f"{unknown('codebook', given, CODEBOOKS)}; load_codebook reads a file")
    return CODEBOOKS[given.lower()]


def _channel_of(given: Any) -> str | Channel:
    """A built-in channel is kept as its name, and a user's as the object, which a worker needs no registry for."""
    channel = Channel.of(given)
    return channel.name if channel.is_built_in and isinstance(given, str) else channel


@dataclass(frozen=True)
class Link:
    """A codebook, a waveform, a channel and perhaps a code. The defaults are the link of Aquino and Mendes's paper.

    The `flat` waveform sends each cluster alone, straight onto its resources. The fields are the keys of a link file.
    From them it composes its `modulation`, `channel_model`, `channel_estimator` and `coding`, which do the work.
    """

    codebook: Codebook = CODEBOOKS["paper"]
    """An array (user, resource, symbol), or a built-in one's name, is made into one."""
    waveform: str = "gfdm"
    subcarriers: int = 32
    subsymbols: int = 7
    rolloff: float = 0.5
    prefix: int = 16
    mapping: str = "adjacent"
    channel: str | Channel = "multipath"
    """A name, or a user's own channel: an object or a function."""
    taps: int = 16
    """Of the `multipath` channel."""
    sample_rate_mhz: float = 3.84
    """It turns a profile's delays into taps. The default gives 256 subcarriers LTE's 15 kHz, and suits the prefix."""
    estimation_error: float = 0.0
    """The variance of the error in the channel that the receiver is given, relative to the channel's power."""
    group_users: tuple[int, ...] = ()
    """How many of the codebook's users each group has. Each is cancelled in turn, and the later ones count as noise."""
    code: Code | None = None
    """Every user's."""
    profile: str | None = None
    """On a coded downlink or uplink: the gains are this delay profile's response, drawn once for a burst."""
    bandwidth_mhz: float = 10.0
    """The band that a burst is then spread over."""
    direction: str | None = None
    """Who sends. On the uplink each user has a channel of its own. Unset, only `channel=uplink` is an uplink."""

    pulse: Pulse = "rc"
    """`rc`, `rrc`, `dirichlet`, or an array of N samples."""
    active_subcarriers: Subcarriers = None
    empty_subsymbols: int = 0
    window: int = 0

    doppler_hz: float = 0.0
    carrier_offset_hz: float = 0.0
    phase_noise_deg: float = 0.0
    iq_gain_db: float = 0.0
    iq_phase_deg: float = 0.0
    backoff_db: float | None = None
    adc_bits: int | None = None
    estimator: str = "perfect"
    """Or `ls` or `lmmse`, which measure the channel from a known block."""

    antennas: int = 1
    """The receiver's. Es/N0 is that of each."""
    delay_spread_ns: float = USUAL_DELAY_SPREAD_NS
    """Of the profiles `tdl-a` to `tdl-e`."""
    dopplers_hz: tuple[float, ...] = ()
    """One for each user, in place of `doppler_hz`."""
    timing_offsets: tuple[int, ...] = ()
    """How many samples late each user arrives."""
    activity: float = 1.0
    """The chance that a user sends a block, or with a code a burst."""
    pilot_blocks: int = 1
    """How many go with each block of an uplink, or with each burst if it has a code."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "codebook", _codebook_of(self.codebook))
        object.__setattr__(self, "channel", _channel_of(self.channel))
        object.__setattr__(self, "pulse", pulse_of(self.pulse))
        if isinstance(native(self.active_subcarriers), Iterable):
            object.__setattr__(self, "active_subcarriers", as_tuple("active_subcarriers", self.active_subcarriers, int))
        if not isinstance(self.code, Code | None):
            raise InputError(f"code must be an Ldpc or a Turbo, as load_code gives, not {self.code!r}")
        settle(self)
        check_link(self)

    @cached_property
    def named_channel(self) -> Channel:
        """What the key `channel` names, before any movement or band is added."""
        if isinstance(self.channel, Channel):
            return self.channel
        channel = Channel.named(self.channel)
        return channel.with_options(**{key: getattr(self, key) for key in channel.link_keys})

    @cached_property
    def channel_model(self) -> Channel:
        if self.profile:
            return BandResponse(self.profile, self.bandwidth_mhz, self.framing.blocks, self.delay_spread_ns)
        if self.dopplers_hz:
            require_one_for_each_user("dopplers_hz", self.dopplers_hz, self.codebook)
            if self.doppler_hz:
                raise InputError("give doppler_hz, for all users, or dopplers_hz, and not both")
            return MovingUsers(tuple(self._moving("dopplers_hz", hertz) for hertz in self.dopplers_hz))
        return self._moving("doppler_hz", self.doppler_hz) if self.doppler_hz else self.named_channel

    def _moving(self, key: str, hertz: float) -> Jakes:
        if not isinstance(self.named_channel, RayleighTaps):
            raise InputError(f"{key} moves the taps of multipath or of a profile, and not of {self.channel}")
        require_between(key, hertz, 0, MAX_DOPPLER * 1e6 * self.sample_rate_mhz)
        return Jakes(self.named_channel, hertz / (1e6 * self.sample_rate_mhz))

    @cached_property
    def radio(self) -> Radio:
        offset = self.carrier_offset_hz / (1e6 * self.sample_rate_mhz) if self.carrier_offset_hz else 0
        return Radio(self.backoff_db, offset, self.phase_noise_deg, self.iq_gain_db, self.iq_phase_deg, self.adc_bits)

    @cached_property
    def channel_estimator(self) -> Estimator:
        if self.estimator in FROM_PILOTS:
            return FROM_PILOTS[self.estimator](self.multicarrier)
        return Told(self.modulation, self.estimation_error)

    @cached_property
    def senders(self) -> Senders:
        """Those of an OFDM or GFDM uplink. With a code, a slot is a burst."""
        slot = self.blocks_per_answer, self.pilot_blocks
        return Senders(self.codebook, self.multicarrier, *slot, self.timing_offsets, self.activity)

    @cached_property
    def pilot_estimator(self) -> PilotEstimator | None:
        """What takes the place of `channel_estimator` there, unless the receiver is told the channel."""
        if self.estimator not in FROM_USER_PILOTS:
            return None
        doppler = max((self.doppler_hz, *self.dopplers_hz)) / (1e6 * self.sample_rate_mhz)
        return FROM_USER_PILOTS[self.estimator](UserPilots(self.senders), self.tap_powers, doppler)

    @cached_property
    def modulation(self) -> Modulation:
        return Flat(self.codebook.resources) if self.is_flat else self.multicarrier

    @cached_property
    def multicarrier(self) -> Multicarrier:
        """The modulation of a link that is not flat."""
        return Multicarrier(self.codebook.resources, self.gfdm, self.grid, self.mapping, self.prefix, self.window)

    @cached_property
    def grid(self) -> ResourceGrid:
        return ResourceGrid(self.subcarriers, self.subsymbols, self.active_subcarriers, self.empty_subsymbols)

    @cached_property
    def coding(self) -> Framing | Uncoded:
        return self.framing if self.code else Uncoded(self.codebook, self.clusters)

    @property
    def changed_keys(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name) != field.default]

    @property
    def read_keys(self) -> set[str]:
        """Those of `PART_KEYS` that its own waveform and channel read."""
        in_hertz = ["sample_rate_mhz"] * bool(self.doppler_hz or self.dopplers_hz or self.carrier_offset_hz)
        spread = ["delay_spread_ns"] * bool(self.profile and PROFILES[self.profile].is_scalable)
        parts = self.modulation, self.named_channel, self.channel_model
        return {*(key for part in parts for key in part.link_keys), *in_hertz, *spread}

    def settings(self) -> dict[str, Any]:
        """The fields that act. Any other at its default is left out, so a new field changes no stored identity."""
        read = {"codebook", "waveform", "channel", *self.read_keys}
        changed = set(self.changed_keys)
        if self.direction == (self.named_channel.direction or "downlink"):
            changed.remove("direction")
        acting = read | changed.difference(PART_KEYS)
        return {field.name: getattr(self, field.name) for field in fields(self) if field.name in acting}

    @property
    def is_flat(self) -> bool:
        return self.waveform == "flat"

    @property
    def has_gains(self) -> bool:
        """Whether it is an uplink, on which each user has a channel of its own."""
        return (self.direction or self.named_channel.direction) == "uplink"

    @property
    def has_senders(self) -> bool:
        """Whether it is an OFDM or GFDM uplink."""
        return self.has_gains and not self.is_flat

    @property
    def has_channel_matrix(self) -> bool:
        """Whether each bin's channel is a matrix (antenna, user): on any uplink but the flat one with one antenna."""
        return self.has_gains and (self.antennas > 1 or not self.is_flat)

    @property
    def has_bursts(self) -> bool:
        """Whether it can be recorded, which takes a waveform, one sender and one antenna."""
        return not (self.is_flat or self.has_gains) and self.antennas == 1

    @property
    def has_profile(self) -> bool:
        return isinstance(self.named_channel, DelayLine)

    @property
    def only_adds_noise(self) -> bool:
        """Whether the detector sees the codebook's own points, in AWGN."""
        return self.is_flat and not self.channel_model.fades and not self.has_gains and self.antennas == 1

    @property
    def tap_powers(self) -> Floats:
        """The mean power at each delay, in samples."""
        powers = self.channel_model.tap_powers(self.block_length)
        return self.senders.delayed_powers(powers) if self.has_senders else powers

    def draw_taps(self, rng: np.random.Generator, blocks: int, times: int) -> Complexes:
        """(block, antenna, sender, time, delay)"""
        shape = blocks, self.antennas, self.codebook.users if self.has_gains else 1, times
        taps = self.channel_model.checked_draw(rng, shape)
        if taps.shape[-1] != (delays := len(self.channel_model.tap_powers(self.block_length))):
            raise InputError(f"the channel {self.channel} must always draw {delays} delays: pad with 0")
        return self.senders.delayed(taps) if self.has_senders else taps

    def silenced(self, answers: Ints, is_sent: NDArray[np.bool_]) -> Ints:
        """Answers (answer, symbol, column), with −1 for those of the users (answer, user) who sent nothing."""
        return np.where(is_sent.repeat(self.coding.columns_by_user, axis=1)[:, None], answers, SILENT)

    @property
    def block_length(self) -> int:
        return self.modulation.block_length

    @property
    def channel_shape(self) -> tuple[int, ...]:
        """Of one block's `Received.channel`."""
        if self.has_channel_matrix:
            return self.antennas, self.codebook.users, self.block_length
        return (self.antennas, self.block_length) if self.antennas > 1 else (self.block_length,)

    @property
    def channel_axes(self) -> str:
        return ", ".join(("block", "antenna", "user")[: len(self.channel_shape)]) + ", N"

    @property
    def sent_length(self) -> int:
        """The samples of a block, with its prefix."""
        return self.modulation.prefix + self.block_length

    @property
    def clusters(self) -> int:
        """Clusters in a block."""
        return len(self.positions)

    @property
    def ebn0_to_snr_db(self) -> float:
        """Es/N0 less Eb/N0, in dB, for a bit of information. The prefix and a burst's filler are not charged."""
        book = self.codebook
        return float(10 * np.log10(book.bits_per_cluster / book.resources * self.coding.rate))

    @property
    def shannon_db(self) -> float:
        """The Es/N0 below which no code could carry its bits in AWGN."""
        return float(10 * np.log10(2**10 ** (self.ebn0_to_snr_db / 10) - 1))

    @cached_property
    def framing(self) -> Framing:
        if not self.code:
            raise InputError("the link has no code: give one with --code, or use the ldpc link")
        return Framing(self.code, self.codebook, self.clusters)

    @property
    def ldpc(self) -> Ldpc:
        assert isinstance(self.code, Ldpc)
        return self.code

    @property
    def answer_shape(self) -> tuple[int, int]:
        """Of the symbols that are counted: a block's (cluster, user), or a burst's (information symbol, frame)."""
        return self.coding.answer_shape

    @property
    def blocks_per_answer(self) -> int:
        return self.coding.blocks

    blocks_an_answer = blocks_per_answer
    """Its released name."""

    @cached_property
    def gfdm(self) -> Gfdm:
        return Gfdm(self.subcarriers, self.subsymbols, self.rolloff, self.pulse)

    @property
    def positions(self) -> Ints:
        """(cluster, resource): the index into a block's data vector."""
        return self.modulation.positions

    @property
    def grid_positions(self) -> Ints:
        """`positions` in the order in which the hardware walks through a block."""
        return self.modulation.grid_positions

    @property
    def prefixed(self) -> Ints:
        """(prefix + N,): which of a block's samples is sent in each place."""
        return sent_order(self.modulation)

    def as_detected(self, codebook: Codebook) -> "Link":
        """The flat link that a detector of these users sees, once any common channel is divided out."""
        antennas = max(self.antennas, 2) if self.has_channel_matrix else 1
        return Link(codebook, "flat", channel="uplink" if self.has_gains else "awgn", antennas=antennas)

    def to_clusters(self, data: NDArray[Scalar]) -> NDArray[Scalar]:
        """(..., block, N) to (..., cluster, resource), with the clusters counted across the blocks."""
        return data[..., self.positions].reshape(*data.shape[:-2], -1, self.codebook.resources)

    def from_clusters(self, words: NDArray[Scalar]) -> NDArray[Scalar]:
        """(cluster, resource) to (block, N), with 0 in the places that are not in use."""
        return placed(words.reshape(-1, self.positions.size), self.positions, self.block_length)


def placed(values: NDArray[Scalar], positions: Ints, length: int) -> NDArray[Scalar]:
    """Each row's values at these positions of a row of `length`, with 0 elsewhere."""
    rows = np.zeros((*values.shape[:-1], length), values.dtype)
    rows[..., positions.ravel()] = values
    return rows
