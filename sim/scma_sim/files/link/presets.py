"""The built-in links, and the formats that they start from."""

from typing import Any

from scma_golden.link.design import Design
from scma_golden.link.formats import widened
from scma_golden.link.link import Link
from scma_golden.link.word_lengths import WordLengths
from scma_sim.files.link.keys import NameOrPath

UPLINK_FORMATS = {"mean": "fxp-s13/10", "log_variance": "fxp-s8/3", "metric": "fxp-u7/2"}
"""A faded user's LLRs still matter at 40 dB, so the input is finer and the variance goes lower."""
LDPC_FORMATS = UPLINK_FORMATS | {"llr": "fxp-s7/2"}
GROUP_FORMATS = {"mean": "fxp-s13/10", "log_variance": "fxp-s7/2"}
"""The defaults with several groups: a weak one is a tenth as large, and needs 20 dB more."""
STARTING_FORMATS = "starting formats"
"""A preset's own formats stand under this key. Unlike those that a user sets, they grow with the link."""
PRESET_DIRECTION = "preset's direction"
"""Under this key, who sends when a user's own channel replaces the preset's."""
PRESETS: dict[str, dict[str, Any]] = {
    "gfdm": {},
    "ofdm": {"waveform": "ofdm", "subcarriers": 256, "subsymbols": 1},
    "air": {"active_subcarriers": 24, "mapping": "spread", "prefix": 32, "window": 16},
    "awgn": {"waveform": "flat", "channel": "awgn"},
    "downlink": {"waveform": "flat", "channel": "downlink"},
    "uplink": {"waveform": "flat", "channel": "uplink", PRESET_DIRECTION: "uplink", STARTING_FORMATS: UPLINK_FORMATS},
    "hybrid": {"waveform": "flat", "channel": "downlink", "groups_db": (0.0, -20.0)},
    "ncma": {"waveform": "flat", "channel": "awgn", "codebook": NameOrPath("ncma-f2"), "receiver": "amplified:4"},
    "bpsk": {"waveform": "flat", "channel": "awgn", "codebook": NameOrPath("bpsk")},
}
_TWO_ANTENNAS = {"direction": "uplink", "mapping": "spread", "antennas": 2, STARTING_FORMATS: UPLINK_FORMATS}
PRESETS["ofdm-uplink"] = PRESETS["ofdm"] | _TWO_ANTENNAS
PRESETS["gfdm-uplink"] = PRESETS["gfdm"] | _TWO_ANTENNAS
PRESETS["nr-uplink"] = PRESETS["ofdm-uplink"] | {
    **{"subcarriers": 128, "active_subcarriers": tuple(range(-36, 36)), "prefix": 9, "sample_rate_mhz": 1.92},
    **{"channel": "tdl-c", "delay_spread_ns": 300.0, "doppler_hz": 1.95},  # 3 km/h at 700 MHz
    **{"code": NameOrPath("nr:160,432,crc=16"), "estimator": "lmmse", "pilot_blocks": 2},
}
PRESETS["ldpc"] = PRESETS["uplink"] | {
    "code": NameOrPath("qc:576"),
    STARTING_FORMATS: LDPC_FORMATS,
    "clocks_per_word": 2,
}


def starting_formats(link: Link, own: dict[str, Any]) -> WordLengths:
    """Before they grow with the link."""
    formats: dict[str, Any] = (GROUP_FORMATS if len(link.group_users) > 1 else {}) | own
    return WordLengths(**formats)


def default_formats(design: Design) -> list[tuple[WordLengths, WordLengths]]:
    """What a link starts from and gets, from each preset, when the user sets none. That of its own kind is first."""
    link, presets = design.link, [{}, UPLINK_FORMATS, LDPC_FORMATS]
    starts = [starting_formats(link, own) for own in (presets[1:] + presets[:1] if link.has_gains else presets)]
    return [(start, widened(start, link, design.receiver)) for start in starts]
