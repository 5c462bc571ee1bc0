"""The keys of a link, and how the text of each is read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from scma_golden.codebook.codebook import MAX_USERS, Codebook
from scma_golden.errors import InputError, unknown
from scma_golden.fec.code import Code
from scma_golden.link.checks import MAX_BLOCK_LENGTH
from scma_golden.link.hardware import Hardware
from scma_golden.link.link import Link
from scma_golden.link.receiver import Receiver
from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.format import Format
from scma_golden.parts.part import Part
from scma_golden.waveform.pulses import SampledPulse, pulse_of
from scma_sim.files.text import blaming
from scma_sim.files.typed import plain, real_number, whole_number

LINK_KEYS = {field.name: field.type for field in fields(Link)}
FORMAT_KEYS = {f"word_lengths.{field.name}": field.name for field in fields(WordLengths)}
HARDWARE_KEYS = {field.name: int if field.type == int | None else bool for field in fields(Hardware)}
TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
LISTS = {"powers_db": "0,0,0,-3,-3,-3", "groups_db": "0,-20", "group_users": "6,6"}
LISTS |= {"dopplers_hz": "5,5,5,80,80,300", "timing_offsets": "0,0,1,1,3,5"}
"""The keys that take several numbers, with an example."""
MAY_BE_UNSET = {"active_subcarriers": int, "backoff_db": float, "adc_bits": int}
TEXTS = ("receiver", "variable", "axes")
SETTINGS = tuple({**LINK_KEYS, **HARDWARE_KEYS, **LISTS, **dict.fromkeys([*TEXTS, "group_codebooks"])})


class NameOrPath(NamedTuple):
    """A name, a recipe or a file, and the folder that a relative path starts from."""

    text: str
    folder: Path = Path()


def flattened(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        name = prefix + key.strip().lower()
        entries = flattened(value, f"{name}.") if isinstance(value, Mapping) else {name: value}
        if repeated := flat.keys() & entries.keys():
            raise InputError(f"{repeated.pop()} is given twice: keep one")
        flat |= entries
    return flat


def parse_settings(settings: Mapping[str, Any], folder: Path, taken: Sequence[str] = ()) -> dict[str, Any]:
    """`taken` are the keys that the caller has read itself."""
    flat = flattened(settings)
    for key in flat:
        _check_key(key, [*SETTINGS, *taken])
    return {key: _parse_value(key, value, folder) for key, value in flat.items()}


def _check_key(key: str, known: Sequence[str]) -> None:
    if key in SETTINGS or key in FORMAT_KEYS:
        return
    if key in FORMAT_KEYS.values():
        raise InputError(f"{key} is a word length: write word_lengths.{key}")
    if key in ("plugin", "plugins"):
        raise InputError(f"{key} is no setting, since a link file never loads code: give --plugin FILE.py")
    if (name := key.removeprefix("word_lengths.")) == key:
        raise unknown("setting", key, [*known, "word_lengths.NAME"])
    if name in known:
        raise InputError(f"{name} is no word length: move it above [word_lengths], or drop that prefix")
    raise unknown("word length", name, FORMAT_KEYS.values())


def _parse_value(key: str, value: Any, folder: Path) -> Any:
    if isinstance(value, {"codebook": Codebook, "code": Code}.get(key, ())):
        return value
    if key in ("receiver", "channel") and (callable(value) or isinstance(value, Receiver | Part)):
        return value
    text = str(value).strip()
    if isinstance(value, np.ndarray | range) and np.ndim(value):
        value = list(value)
    if isinstance(value, list | tuple) and key in ("codebook", "code"):
        if key == "code":
            raise InputError("code must be a recipe, a file, an Ldpc or a Turbo, not an array")
        return Codebook(value)
    if key == "pulse" and isinstance(value, list | tuple | SampledPulse):
        return pulse_of(value)
    if key in ("codebook", "code", "pulse"):
        return NameOrPath(text, folder)
    if key in MAY_BE_UNSET and text.lower() in ("none", "all"):
        return None
    if key == "active_subcarriers":
        return _parse_subcarriers(key, ",".join(map(str, value)) + "," if isinstance(value, list | tuple) else text)
    if key == "group_codebooks":
        names = value if isinstance(value, list | tuple) else text.split(",")
        return [_parse_value("codebook", name, folder) for name in _few(key, names)]
    if key in TEXTS:
        return text
    if key in LISTS:
        return _parse_list(key, list(map(str, value)) if isinstance(value, list | tuple) else _split_list(key, text))
    if key in FORMAT_KEYS:
        with blaming(key):
            return Format.parse(text)
    if (kind := (LINK_KEYS | HARDWARE_KEYS | MAY_BE_UNSET)[key]) is bool:
        if text.lower() not in TRUTHS:
            raise InputError(f"{key} must be true or false, not {text!r}")
        return TRUTHS[text.lower()]
    return whole_number(key, text) if kind is int else real_number(key, text) if kind is float else text.lower()


def _parse_subcarriers(key: str, text: str) -> int | tuple[int, ...]:
    """`24` is a count. `-2,-1,1,2` and `-12:-1,1:12` are lists, and so is `[5]`."""
    if not re.search(r"[,;:\s\[(]", text):
        return whole_number(key, text)
    numbers = list[int]()
    for word in re.findall(r"[^,;\s\[\]()]+", re.sub(r"\s*:\s*", ":", plain(text))):
        first, colon, last = word.partition(":")
        ends = whole_number(key, first), whole_number(key, last if colon else first)
        if not 0 <= ends[1] - ends[0] < MAX_BLOCK_LENGTH - len(numbers):
            raise InputError(
                f"{key} has {word[:40]}, but a range must rise, and a block has at most {MAX_BLOCK_LENGTH}"
            )
        numbers += range(ends[0], ends[1] + 1)
    return tuple(numbers)


def _split_list(key: str, text: str) -> list[str]:
    """Between semicolons, a comma is a decimal comma."""
    if ";" in (inner := plain(text).strip("[]()")):
        return inner.replace(";", " ").split()
    words = inner.split()
    if re.search(r"\d,\d", inner) and len(words) > 1 and all(re.fullmatch(r"[^,]+(,\d+)?", word) for word in words):
        raise InputError(f"{key} is {text!r}, whose commas may be decimal commas: put semicolons between its numbers")
    return inner.replace(",", " ").split()


def _parse_list(key: str, words: list[str]) -> tuple[float, ...]:
    read, words = whole_number if key in ("group_users", "timing_offsets") else real_number, _few(key, words)
    try:
        return tuple(read(key, word) for word in words)
    except InputError as error:
        raise InputError(f"{error}; it is a list of numbers, as in {LISTS[key]}") from None


def _few(key: str, items: Any) -> Any:
    if len(items) > MAX_USERS:
        raise InputError(f"{key} has {len(items)} values, over the limit of {MAX_USERS} users")
    return items
