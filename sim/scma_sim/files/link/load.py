"""From a preset or a link file, and settings on top of it, to a design."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from scma_golden.channel.profiles import PROFILES
from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.groups import superimposed
from scma_golden.errors import InputError, unknown
from scma_golden.link.checks import FLAT_KEYS
from scma_golden.link.design import Design
from scma_golden.link.formats import widened
from scma_golden.link.hardware import Hardware
from scma_golden.link.link import Link
from scma_sim.files.code.read import load_code
from scma_sim.files.codebook.read import load_codebook
from scma_sim.files.link.keys import (
    FORMAT_KEYS,
    HARDWARE_KEYS,
    LINK_KEYS,
    NameOrPath,
    flattened,
    parse_settings,
)
from scma_sim.files.link.presets import PRESET_DIRECTION, PRESETS, STARTING_FORMATS, starting_formats
from scma_sim.files.link.read import read_toml
from scma_sim.files.pulses import load_pulse
from scma_sim.files.text import blaming

LINK_FILE_VERSION = 1

CHANNEL_POWER_SLACK = 1.5
"""A channel whose measured power is off by more than this factor gets a warning."""

log = logging.getLogger(__name__)


def load_design(link: str | Path = "gfdm", settings: Mapping[str, Any] | None = None) -> Design:
    """A preset or a TOML file, with settings such as {"mapping": "spread", "word_lengths.metric": "u7/2"} on top."""
    return design_of(link_values(link, settings or {}), link)


def link_values(link: str | Path, settings: Mapping[str, Any]) -> dict[str, Any]:
    """What the keys say, before any codebook or code is loaded."""
    is_preset = isinstance(link, str) and (link in PRESETS or (link.lower() in PRESETS and not Path(link).is_file()))
    values = PRESETS[str(link).lower()] if is_preset else _read_link_file(Path(link))
    return _overridden(values, parse_settings(settings, Path()))


def _overridden(values: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    """Without the keys that described only what is replaced."""
    outdated = list[str]()
    if "codebook" in overrides:  # how to read the link's own file says nothing about another
        outdated += ["variable", "axes", "group_codebooks"]
    if "channel" in overrides and not getattr(PROFILES.get(str(overrides["channel"])), "is_scalable", False):
        outdated += ["delay_spread_ns"] * (not values.get("profile"))
    if "dopplers_hz" in overrides:
        outdated += ["doppler_hz"]
    return {key: value for key, value in values.items() if key not in outdated} | overrides


def design_of(values: dict[str, Any], link: str | Path) -> Design:
    loaded = _users(values)
    if isinstance(source := values.get("code"), NameOrPath):
        loaded["code"] = None if source.text.lower() == "none" else load_code(*source)
    if isinstance(source := values.get("pulse"), NameOrPath):
        loaded["pulse"] = load_pulse(*source)
    with blaming(f"link {link}"):
        design = _make_design(values | loaded)
    cautions = _cautions(design)
    if PRESET_DIRECTION in values and not (design.link.is_flat or design.link.direction):
        cautions.append("with a waveform it is a downlink: set direction=uplink, or use ofdm-uplink or gfdm-uplink")
    for caution in cautions:
        log.warning("link %s: %s", link, caution)
    return design


def _cautions(design: Design) -> list[str]:
    link, power = design.link, design.link.tap_powers.sum()
    cautions = [part.caution(link) for part in design.receiver.parts]
    if not 1 / CHANNEL_POWER_SLACK < power < CHANNEL_POWER_SLACK:
        cautions.append(
            f"the channel {link.channel} has a mean power of {power:.2g}, but the SNR counts on 1: scale it"
        )
    return list(filter(None, cautions))


def _read_link_file(path: Path) -> dict[str, Any]:
    if not path.suffix and not path.exists():
        raise InputError(f"{unknown('link', str(path), PRESETS)}, or a TOML file")
    with blaming(path):
        table = flattened(read_toml(path))
        version, preset = table.pop("version", LINK_FILE_VERSION), str(table.pop("preset", "gfdm")).strip().lower()
        if str(version).removesuffix(".0") != str(LINK_FILE_VERSION):
            raise InputError(f"it has version {version!r}, and this release reads version {LINK_FILE_VERSION}")
        if preset not in PRESETS:
            raise unknown("preset", preset, PRESETS)
        return _overridden(PRESETS[preset], parse_settings(table, path.parent, ("preset", "version")))


def _users(values: dict[str, Any]) -> dict[str, Any]:
    """The codebook of all the users, and their groups."""

    def load(source: Codebook | NameOrPath) -> Codebook:
        if isinstance(source, Codebook):
            return source
        if "group_codebooks" in values and (source.text.lower() in CODEBOOKS or source.text.lower().endswith(".cb")):
            return load_codebook(*source)  # the choices are for another group's file
        return load_codebook(*source, variable=values.get("variable"), axes=values.get("axes"))

    if "groups_db" not in values:
        if "group_codebooks" in values:
            raise InputError("group_codebooks needs groups_db, the power of each group")
        return {"codebook": load(values.get("codebook", NameOrPath("paper")))}
    if "group_users" in values:
        raise InputError("groups_db makes its own groups: give group_users on a link without it, such as downlink")
    if "group_codebooks" in values and "codebook" in values:
        raise InputError("give codebook, for all groups, or group_codebooks, not both")
    books = list(map(load, values.get("group_codebooks", [])))
    books = books or [load(values.get("codebook", NameOrPath("paper")))] * len(values["groups_db"])
    return {"codebook": superimposed(books, values["groups_db"]), "group_users": tuple(book.users for book in books)}


def _make_design(values: dict[str, Any]) -> Design:
    link = Link(**{key: value for key, value in values.items() if key in LINK_KEYS})
    if PRESET_DIRECTION in values and not (link.direction or link.channel_model.is_built_in):
        link = replace(link, direction=values[PRESET_DIRECTION])
    if link.is_flat and (unused := [key for key in values if key in LINK_KEYS and key not in FLAT_KEYS]):
        others = "gfdm-uplink or ofdm-uplink" if link.has_gains else "gfdm or ofdm"
        raise InputError(f"{unused[0]} means nothing on a flat link: leave it out, or use the {others} link")
    if "sample_rate_mhz" in values and "sample_rate_mhz" not in link.read_keys:
        raise InputError(
            f"sample_rate_mhz means nothing with channel={link.channel}: leave it out, or use a profile or doppler_hz"
        )
    if "taps" in values and "taps" not in link.read_keys and link.channel_model.fades:
        raise InputError(f"taps means nothing with channel={link.channel}, which has its own: leave it out")
    if "delay_spread_ns" in values and "delay_spread_ns" not in link.read_keys:
        raise InputError("delay_spread_ns is for the profiles tdl-a to tdl-e: leave it out, or use one of them")
    if "bandwidth_mhz" in values and not link.profile:
        raise InputError("bandwidth_mhz means nothing without profile: leave it out")
    if "powers_db" in values:
        link = replace(link, codebook=link.codebook.with_powers(values["powers_db"]))
    given = given_formats(values)
    hardware = Hardware(**{key: values[key] for key in HARDWARE_KEYS if key in values})
    formats = starting_formats(link, values.get(STARTING_FORMATS, {}) | given)
    design = Design(link, values.get("receiver"), formats, hardware)
    return replace(design, word_lengths=widened(formats, link, design.receiver, kept=given))


def given_formats(values: dict[str, Any]) -> dict[str, Any]:
    return {name: values[key] for key, name in FORMAT_KEYS.items() if key in values}
