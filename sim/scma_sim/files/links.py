"""Presets, link files and settings, which together make a design."""

import tomllib
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from scma_golden.code.code import Code
from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.groups import superimposed
from scma_golden.describe.design import Design
from scma_golden.describe.hardware import Hardware
from scma_golden.describe.link import Link
from scma_golden.describe.word_lengths import WordLengths
from scma_golden.errors import InputError, unknown
from scma_golden.numbers.format import Format
from scma_sim.files.codebook.read import load_codebook
from scma_sim.files.codes import load_code
from scma_sim.files.text import blaming, read_text

LINK_FILE_VERSION = 1
PRESETS: dict[str, dict[str, Any]] = {
    "gfdm": {},
    "ofdm": {"waveform": "ofdm", "subcarriers": 256, "subsymbols": 1},
    "awgn": {"waveform": "flat", "channel": "awgn"},
    "downlink": {"waveform": "flat", "channel": "downlink"},
    # A faded user's LLRs still matter at 40 dB, so the input is finer and the variance goes lower.
    "uplink": {
        "waveform": "flat",
        "channel": "uplink",
        "word_lengths.mean": Format.parse("fxp-s13/10"),
        "word_lengths.log_variance": Format.parse("fxp-s8/3"),
        "word_lengths.metric": Format.parse("fxp-u7/2"),
    },
    "hybrid": {"waveform": "flat", "channel": "downlink", "groups_db": (0, -20)},
    "ncma": {"waveform": "flat", "channel": "awgn", "codebook": ("ncma-f2", Path()), "receiver": "amplified:4"},
    "bpsk": {"waveform": "flat", "channel": "awgn", "codebook": ("bpsk", Path())},
}
PRESETS["ldpc"] = PRESETS["uplink"] | {
    "code": ("qc:576", Path()),
    "word_lengths.llr": Format.parse("fxp-s7/2"),
    "clocks_per_word": 2,
}
GROUP_FORMATS = {"word_lengths.mean": Format.parse("fxp-s13/10"), "word_lengths.log_variance": Format.parse("fxp-s7/2")}
"""The defaults with several groups: a weak one is a tenth as large, and needs 20 dB more."""

LINK_KEYS = {field.name: field.type for field in fields(Link)}
FORMAT_KEYS = {f"word_lengths.{field.name}": field.name for field in fields(WordLengths)}
HARDWARE_KEYS = {field.name: int if field.name == "clocks_per_word" else bool for field in fields(Hardware)}
TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
FLAT_LINK_KEYS = (
    "codebook",
    "waveform",
    "channel",
    "estimation_error",
    "group_users",
    "code",
    "profile",
    "bandwidth_mhz",
)
LISTS = {"powers_db": "0,0,0,-3,-3,-3", "groups_db": "0,-20", "group_users": "6,6"}
"""The keys that take several numbers, with an example."""
TEXTS = ("receiver", "variable", "axes")


def load_design(link: str | Path = "gfdm", settings: Mapping[str, Any] | None = None) -> Design:
    """A preset or a TOML file, with settings such as {"mapping": "spread", "word_lengths.metric": "u7/2"} on top."""
    values = PRESETS[link] if isinstance(link, str) and link in PRESETS else _read_link_file(Path(link))
    overrides = _parse_settings(settings or {}, Path())
    if "codebook" in overrides:  # how to read the link's own file says nothing about another
        values = {key: value for key, value in values.items() if key not in ("variable", "axes", "group_codebooks")}
    values = values | overrides
    users = _users(values)
    if isinstance(source := values.get("code"), tuple):
        values["code"] = None if source[0].lower() == "none" else load_code(*source)
    with blaming(f"link {link}"):
        return _make_design(values | users)


def describe(design: Design) -> dict[str, Any]:
    """The link and its word lengths as plain data, in the keys of a link file, with the codebook's values too."""
    link, codebook = design.link, design.link.codebook
    plain = {key: getattr(link, key) for key in (FLAT_LINK_KEYS if link.is_flat else LINK_KEYS)}
    # Later keys stand only where they act, so that a study saved without them is still the same study.
    idle = {
        "taps": link.has_profile,
        "sample_rate_mhz": not link.has_profile,
        "estimation_error": not link.estimation_error,
        "group_users": not link.group_users,
        "code": not link.code,
        "profile": not link.profile,
        "bandwidth_mhz": not link.profile,
    }
    plain = {key: list(value) if key in LISTS else value for key, value in plain.items() if not idle.get(key)}
    plain |= {"code": link.code.name, "code_digest": link.code.digest} if link.code else {}
    # Of the build options only this one changes an answer, by way of the metrics' arithmetic.
    plain |= {"loadable_codebook": True} if design.hardware.loadable_codebook else {}
    return plain | {
        "codebook": codebook.name,
        "codewords": {"real": codebook.values.real.tolist(), "imag": codebook.values.imag.tolist()},
        "word_lengths": {name: str(getattr(design.word_lengths, name)) for name in FORMAT_KEYS.values()},
    }


def _read_link_file(path: Path) -> dict[str, Any]:
    if not path.suffix and not path.exists():
        raise InputError(f"{unknown('link', str(path), PRESETS)}, or a TOML file")
    with blaming(path):
        try:
            table = _flattened(tomllib.loads(read_text(path)))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"it is not valid TOML: {error}") from None
        version, preset = table.pop("version", LINK_FILE_VERSION), str(table.pop("preset", "gfdm")).lower()
        if str(version) != str(LINK_FILE_VERSION):
            raise InputError(f"it has version {version!r}, and this release reads version {LINK_FILE_VERSION}")
        if preset not in PRESETS:
            raise unknown("preset", preset, PRESETS)
        return PRESETS[preset] | _parse_settings(table, path.parent)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        name = prefix + key.strip().lower()
        entries = _flattened(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
        if repeated := flat.keys() & entries.keys():
            raise InputError(f"{repeated.pop()} is given twice: keep one")
        flat |= entries
    return flat


def _parse_settings(settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    return {key: _parse_value(key, value, folder) for key, value in _flattened(settings).items()}


def _parse_value(key: str, value: Any, folder: Path) -> Any:
    if isinstance(value, {"codebook": Codebook, "code": Code}.get(key, ())):
        return value
    text = str(value).strip()
    if key in ("codebook", "code"):
        return text, folder
    if key == "group_codebooks":
        return [(str(name).strip(), folder) for name in (value if isinstance(value, list | tuple) else text.split(","))]
    if key in TEXTS:
        return text
    if key in LISTS:
        words = text.strip("[]()").replace("\N{MINUS SIGN}", "-").replace(",", " ").split()
        try:
            return tuple(map(int if key == "group_users" else float, words))
        except ValueError:
            raise InputError(f"{key} must be a list of numbers, as in {LISTS[key]}, not {text!r}") from None
    if key.startswith("word_lengths."):
        if key not in FORMAT_KEYS:
            raise unknown("word length", key.partition(".")[2], FORMAT_KEYS.values())
        with blaming(key):
            return Format.parse(text)
    kinds = LINK_KEYS | HARDWARE_KEYS
    if key not in kinds:
        raise unknown(
            "setting", key, {**kinds, **LISTS, **dict.fromkeys([*TEXTS, "group_codebooks", "word_lengths.NAME"])}
        )
    if (kind := kinds[key]) is bool:
        if text.lower() not in TRUTHS:
            raise InputError(f"{key} must be true or false, not {text!r}")
        return TRUTHS[text.lower()]
    try:
        return int(text.removesuffix(".0")) if kind is int else float(text) if kind is float else text.lower()
    except ValueError:
        raise InputError(f"{key} must be a {'whole ' if kind is int else ''}number, not {text!r}") from None


def _users(values: dict[str, Any]) -> dict[str, Any]:
    """The codebook of all the users, and their groups."""

    def load(source: Codebook | tuple[str, Path]) -> Codebook:
        if isinstance(source, Codebook):
            return source
        if "group_codebooks" in values and (source[0] in CODEBOOKS or source[0].lower().endswith(".cb")):
            return load_codebook(*source)  # the choices are for another group's file
        return load_codebook(*source, variable=values.get("variable"), axes=values.get("axes"))

    if "groups_db" not in values:
        if "group_codebooks" in values:
            raise InputError("group_codebooks needs groups_db, the power of each group")
        return {"codebook": load(values.get("codebook", ("paper", Path())))}
    if "group_users" in values:
        raise InputError("groups_db makes its own groups: give group_users on a link without it, such as downlink")
    if "group_codebooks" in values and "codebook" in values:
        raise InputError("give codebook, for all groups, or group_codebooks, not both")
    books = list(map(load, values.get("group_codebooks", [])))
    books = books or [load(values.get("codebook", ("paper", Path())))] * len(values["groups_db"])
    return {"codebook": superimposed(books, values["groups_db"]), "group_users": tuple(book.users for book in books)}


def _make_design(values: dict[str, Any]) -> Design:
    link = Link(**{key: value for key, value in values.items() if key in LINK_KEYS})
    if link.is_flat and (unused := [key for key in values if key in LINK_KEYS and key not in FLAT_LINK_KEYS]):
        raise InputError(f"{unused[0]} means nothing on a flat link: leave it out, or use the gfdm or ofdm link")
    if "sample_rate_mhz" in values and not link.has_profile:
        raise InputError(f"sample_rate_mhz means nothing with channel={link.channel}: leave it out, or use a profile")
    if "taps" in values and link.has_profile:
        raise InputError(f"taps means nothing with channel={link.channel}, which has its own: leave it out")
    if "bandwidth_mhz" in values and not link.profile:
        raise InputError("bandwidth_mhz means nothing without profile: leave it out")
    if "powers_db" in values:
        link = replace(link, codebook=link.codebook.with_powers(values["powers_db"]))
    values = GROUP_FORMATS | values if len(link.group_users) > 1 else values
    formats = WordLengths(**{name: values[key] for key, name in FORMAT_KEYS.items() if key in values})
    hardware = Hardware(**{key: values[key] for key in HARDWARE_KEYS if key in values})
    return Design(link, values.get("receiver"), formats, hardware)
