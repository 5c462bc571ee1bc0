"""Presets, link files and settings, which together make a design."""

import tomllib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from scma_golden.describe.design import Design
from scma_golden.describe.link import Link
from scma_golden.describe.word_lengths import WordLengths
from scma_golden.errors import InputError, unknown
from scma_golden.numbers.format import Format
from scma_sim.files.codebooks import load_codebook
from scma_sim.files.text import blaming, read_text

LINK_FILE_VERSION = 1
PRESETS: dict[str, dict[str, Any]] = {
    "gfdm": {},
    "ofdm": {"waveform": "ofdm", "subcarriers": 256, "subsymbols": 1},
    "awgn": {"waveform": "flat", "channel": "awgn"},
}

LINK_KEYS = {field.name: field.type for field in fields(Link)}
FORMAT_KEYS = {f"word_lengths.{field.name}": field.name for field in fields(WordLengths)}
FLAT_LINK_KEYS = ("codebook", "waveform", "channel")


def load_design(link: str | Path = "gfdm", settings: Mapping[str, Any] | None = None) -> Design:
    """A preset or a TOML file, with settings such as {"mapping": "spread", "word_lengths.metric": "u7/2"} on top."""
    values = PRESETS[link] if isinstance(link, str) and link in PRESETS else _read_link_file(Path(link))
    overrides = _parse_settings(settings or {}, Path())
    with blaming(f"link {link}"):
        return _make_design(values | overrides)


def describe(design: Design) -> dict[str, Any]:
    """The link and its word lengths as plain data, in the keys of a link file, with the codebook's values too."""
    link, codebook = design.link, design.link.codebook
    plain = {key: getattr(link, key) for key in (FLAT_LINK_KEYS if link.is_flat else LINK_KEYS)}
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
    text = str(value).strip()
    if key == "codebook":
        return load_codebook(text, folder)
    if key == "receiver":
        return text
    if key.startswith("word_lengths."):
        if key not in FORMAT_KEYS:
            raise unknown("word length", key.partition(".")[2], FORMAT_KEYS.values())
        with blaming(key):
            return Format.parse(text)
    if key not in LINK_KEYS:
        raise unknown("setting", key, [*LINK_KEYS, "receiver", "word_lengths.NAME"])
    kind = LINK_KEYS[key]
    try:
        return int(text.removesuffix(".0")) if kind is int else float(text) if kind is float else text.lower()
    except ValueError:
        raise InputError(f"{key} must be a {'whole ' if kind is int else ''}number, not {text!r}") from None


def _make_design(values: dict[str, Any]) -> Design:
    link = Link(**{key: value for key, value in values.items() if key in LINK_KEYS})
    if link.is_flat and (unused := [key for key in values if key in LINK_KEYS and key not in FLAT_LINK_KEYS]):
        raise InputError(f"{unused[0]} means nothing on a flat link: leave it out, or use the gfdm or ofdm link")
    formats = WordLengths(**{name: values[key] for key, name in FORMAT_KEYS.items() if key in values})
    return Design(link, values.get("receiver"), formats)
