"""Which values a link's keys may have, alone and together."""

from typing import TYPE_CHECKING

from scma_golden.channel.builtin import BandResponse, FlatRayleigh, tone_count
from scma_golden.channel.profiles import PROFILES
from scma_golden.errors import InputError, require_between, unknown
from scma_golden.link.estimators import ESTIMATORS, FROM_PILOTS
from scma_golden.waveform.mapping import MAPPINGS
from scma_golden.waveform.modulation import Multicarrier

if TYPE_CHECKING:
    from scma_golden.link.link import Link

WAVEFORMS = ("gfdm", "ofdm", "flat")
DIRECTIONS = ("downlink", "uplink")
MAX_BLOCK_LENGTH = 4096
MAX_ANTENNAS = 8
MAX_SLOT_VALUES = 1 << 25
SENDER_KEYS = ("dopplers_hz", "timing_offsets", "activity", "pilot_blocks")
"""The fields that only an OFDM or GFDM uplink has."""
PART_KEYS = (*Multicarrier.link_keys, *BandResponse.link_keys, "taps", "sample_rate_mhz", "delay_spread_ns")
"""The fields that act only on a link whose waveform or channel reads them."""
FLAT_KEYS = (
    "codebook",
    "waveform",
    "channel",
    "estimation_error",
    "group_users",
    "code",
    *BandResponse.link_keys,
    "delay_spread_ns",
    "direction",
    "antennas",
)
"""All that a flat link has."""


def check_link(link: "Link") -> None:
    for key, known in (("waveform", WAVEFORMS), ("mapping", MAPPINGS), ("estimator", ESTIMATORS)):
        if getattr(link, key) not in known:
            raise unknown(key, getattr(link, key), known)
    require_between("estimation_error", link.estimation_error, 0, 1)
    require_between("antennas", link.antennas, 1, MAX_ANTENNAS)
    require_between("delay_spread_ns", link.delay_spread_ns, 0, 1e5)
    _check_direction(link)
    _check_groups(link)
    _check_profile(link)
    if link.is_flat:
        _check_flat(link)
    else:
        _check_block(link)
        _check_impairments(link)


def _check_flat(link: "Link") -> None:
    if stray := [key for key in link.changed_keys if key not in (*FLAT_KEYS, *PART_KEYS)]:
        raise InputError(f"{stray[0]} means nothing on a flat link: leave it out, or use the gfdm or ofdm link")
    if link.named_channel.needs_prefix or len(link.tap_powers) > 1:
        raise InputError(f"channel={link.channel} needs a waveform with a prefix: use the gfdm or ofdm link")


def _check_direction(link: "Link") -> None:
    if not link.has_senders and (stray := [key for key in link.changed_keys if key in SENDER_KEYS]):
        raise InputError(f"{stray[0]} is for an OFDM or GFDM uplink: use the ofdm-uplink or gfdm-uplink link")
    if link.direction is None:
        return
    if link.direction not in DIRECTIONS:
        raise unknown("direction", link.direction, DIRECTIONS)
    if link.named_channel.direction not in (None, link.direction):
        raise InputError(f"direction={link.direction} contradicts channel={link.channel}: leave direction out")


def _check_groups(link: "Link") -> None:
    if link.group_users and (min(link.group_users) < 1 or sum(link.group_users) != link.codebook.users):
        listed = ",".join(map(str, link.group_users))
        raise InputError(f"group_users={listed} must share out the codebook's {link.codebook.users} users")
    if len(link.group_users) > 1 and link.has_gains:
        raise InputError("groups share one channel, which the uplink has not: use powers_db there")


def _check_profile(link: "Link") -> None:
    require_between("bandwidth_mhz", link.bandwidth_mhz, 0.001, 1000)
    if link.profile is None:
        return
    if link.profile not in PROFILES:
        raise unknown("profile", link.profile, PROFILES)
    if not (link.code and isinstance(link.named_channel, FlatRayleigh)):
        raise InputError(f"profile is for a coded downlink or uplink: on gfdm or ofdm, set channel={link.profile}")


def _check_block(link: "Link") -> None:
    if link.named_channel.needs_flat_link:
        fix = f"use the {link.channel} link, or set direction={link.channel} and a channel with taps"
        raise InputError(f"channel={link.channel} is for a flat link: {fix}")
    require_between("subcarriers", link.subcarriers, 2, MAX_BLOCK_LENGTH)
    require_between("subsymbols", link.subsymbols, 1, MAX_BLOCK_LENGTH)
    require_between("subcarriers x subsymbols", link.subcarriers * link.subsymbols, 2, MAX_BLOCK_LENGTH)
    require_between("rolloff", link.rolloff, 0, 1)
    require_between("prefix", link.prefix, 0, MAX_BLOCK_LENGTH)
    if link.waveform == "ofdm" and link.subsymbols != 1:
        raise InputError(f"OFDM has one subsymbol, not {link.subsymbols}: set subsymbols=1 or waveform=gfdm")
    _check_taps(link)


def _check_impairments(link: "Link") -> None:
    _ = link.radio  # it checks its own
    if link.estimation_error and link.estimator in FROM_PILOTS:
        raise InputError(f"estimator={link.estimator} makes its own errors: leave estimation_error out")
    if link.has_senders:
        _ = link.pilot_estimator  # it checks that every user has pilots
        _check_slot(link)


def _check_slot(link: "Link") -> None:
    """Taps that move are drawn for every sample of a slot at once."""
    doppler_hz, times = max((link.doppler_hz, *link.dopplers_hz)), link.senders.slot_blocks * link.sent_length
    if doppler_hz or link.carrier_offset_hz or link.phase_noise_deg:
        paths = link.antennas * link.codebook.users * len(link.tap_powers)
        values = times * max(paths, tone_count(doppler_hz / (1e6 * link.sample_rate_mhz), times))
        if values > MAX_SLOT_VALUES:
            cause = f"a slot's moving channel has {values} values, over the limit of {MAX_SLOT_VALUES}"
            raise InputError(f"{cause}: use fewer antennas, taps or blocks, or a lower Doppler shift")


def _check_taps(link: "Link") -> None:
    require_between("sample_rate_mhz", link.sample_rate_mhz, 0.001, 1000)
    if "taps" in link.named_channel.link_keys:
        require_between("taps", link.taps, 1, link.block_length)
    taps, origin, other_fix = len(link.tap_powers), "", ""
    if link.has_profile:
        origin, other_fix = f"{link.channel} at {link.sample_rate_mhz:g} MHz: ", " or lower sample_rate_mhz"
    if any(link.timing_offsets):
        origin += f"with a timing offset of {max(link.timing_offsets)}, "
    if taps > link.block_length:
        raise InputError(f"{origin}{taps} taps outlast a block of {link.block_length}: lengthen it{other_fix}")
    if taps > link.modulation.guard + 1:
        prefix = f"a prefix of {link.prefix}" + f", less the window of {link.window}" * bool(link.window)
        raise InputError(f"{origin}{taps} taps outlast {prefix}: set prefix={taps - 1 + link.window}{other_fix}")
