"""A design as a commented link file."""

import json
import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.link.formats import widened
from scma_golden.link.hardware import Hardware
from scma_golden.link.receiver import Receiver
from scma_golden.receive.equalize.depth import RingPasses
from scma_golden.waveform.pulses import SampledPulse
from scma_sim.files.code.recipes import is_recipe
from scma_sim.files.code.write import matrix_file, recipe_of
from scma_sim.files.codebook.write import cb_text
from scma_sim.files.link.comments import DERIVED_FORMATS, FORMATS, FORMATS_TITLE, SECTIONS
from scma_sim.files.link.describe import describe
from scma_sim.files.link.keys import NameOrPath
from scma_sim.files.link.load import LINK_FILE_VERSION, design_of, given_formats, link_values
from scma_sim.files.link.presets import STARTING_FORMATS, UPLINK_FORMATS, starting_formats
from scma_sim.files.pulses import pulse_text
from scma_sim.files.text import printable

LONG_ESCAPES = {"b": r"\u0008", "t": r"\u0009", "n": r"\u000a", "f": r"\u000c", "r": r"\u000d"}
COMMENT_COLUMN = 32
BLOCK_EXAMPLES = {"pulse": "rrc", "window": 0, "doppler_hz": 100, "phase_noise_deg": 1, "backoff_db": 8, "adc_bits": 12}


def link_texts(design: Design, link_name: str, codebook_name: str, code_stem: str = "code") -> dict[str, str]:
    """The link file, with the codebook unless it is built in, and the code's matrix unless it has a recipe.

    Every format is given, so no default can move it.
    """
    link, table, texts = design.link, _table(design), {}
    if CODEBOOKS.get(link.codebook.name) != link.codebook:
        table["codebook"], texts[codebook_name] = codebook_name, cb_text(link.codebook)
    if link.code:
        table["code"] = recipe_of(link.code)
        if not table["code"]:
            suffix, text = matrix_file(link.ldpc)
            table["code"], texts[code_stem + suffix] = code_stem + suffix, text
    if isinstance(link.pulse, SampledPulse):
        table["pulse"] = f"{link_name.removesuffix('.toml')}-pulse.txt"
        texts[table["pulse"]] = pulse_text(link.pulse)
    return texts | {link_name: _text(table, design, "A link")}


def shown_link(link: str, settings: Mapping[str, Any], folder: Path | None) -> str:
    """One file, which names the user's own files: from the `folder` that it is for, or else by their whole paths."""

    def named(source: NameOrPath, is_name: bool) -> str:
        if is_name:
            return source.text
        path = (source.folder / source.text).absolute()
        # A link file is shared with what lies beside or below it, and may move with that.
        if folder and (real := path.parent.resolve() / path.name).is_relative_to(folder.resolve()):
            return f"./{real.relative_to(folder.resolve()).as_posix()}"
        return os.fspath(path)

    values = link_values(link, settings)
    design = design_of(values, link)
    table = _table(design) | {
        key: values[key] for key in ("variable", "axes", "powers_db", "groups_db") if key in values
    }
    sources = values.get("group_codebooks") or [values.get("codebook", NameOrPath("paper"))]
    names = [named(source, source.text.lower() in CODEBOOKS) for source in sources]
    del table["codebook"]
    table |= {"group_codebooks": names} if values.get("group_codebooks") else {"codebook": names[0]}
    if "groups_db" in values:
        del table["group_users"]
    if design.link.code:
        table["code"] = named(values["code"], is_recipe(values["code"].text))
    if isinstance(design.link.pulse, SampledPulse):
        source = values["pulse"]  # if it is no file, it was a list of real numbers in a link file
        table["pulse"] = named(source, is_name=False) if isinstance(source, NameOrPath) else table["pulse"]["real"]
    is_uplink = STARTING_FORMATS in values
    table |= {"preset": "uplink"} if is_uplink else {}
    if is_uplink and design.link.direction:
        table["direction"] = design.link.direction
    # A format that the file would get anyway is only a comment, so that it follows later changes to the link.
    starting, given = UPLINK_FORMATS if is_uplink else {}, given_formats(values)
    implied = widened(starting_formats(design.link, starting | given), design.link, design.receiver, kept=given)
    derived = [name for name, format in vars(design.word_lengths).items() if format == getattr(implied, name)]
    return _text(table, design, f"The link {printable(link)}", set(derived) - set(given))


def _table(design: Design) -> dict[str, Any]:
    table = describe(design) | {"receiver": _notation(design.receiver)}
    return table | {key: value for key, value in vars(design.hardware).items() if value != getattr(Hardware(), key)}


def _notation(receiver: Receiver) -> str:
    """A depth that was given stays in the file, even where it is what the link needs today."""
    equalizer = receiver.equalizer
    if not (isinstance(equalizer, RingPasses) and equalizer.depth_is_given) or "depth=" in str(receiver):
        return str(receiver)
    parts, at, switch_db = str(receiver).partition("@")
    return f"{parts},depth={equalizer.depth}{at}{switch_db}"


def _examples(design: Design) -> dict[str, Any]:
    """Values for the keys that this link leaves unset, and could have."""
    examples: dict[str, Any] = {
        "powers_db": [0] * design.link.codebook.users,
        "estimation_error": 0.01,
        "clocks_per_word": 16,
        "antennas": 2,
    }
    if design.link.has_senders:
        examples |= {"timing_offsets": [0] * design.link.codebook.users, "activity": 0.5}
    examples |= {} if design.link.is_flat else BLOCK_EXAMPLES | {"clocks_per_sample": 12}
    return examples if design.link.code else examples | {"code": "qc:576", "llrs": True, "priors": True}


def _text(table: dict[str, Any], design: Design, title: str, derived: Collection[str] = ()) -> str:
    lines = [f"# {title}. Change what you need, and run: scma ser THIS_FILE", f"version = {LINK_FILE_VERSION}"]
    if "preset" in table:
        lines.append(_line("preset", table["preset"], "its formats are where this link's start from"))
    examples = _examples(design)
    for heading, comments in SECTIONS.items():
        lines += ["", f"# {heading}"]
        for key, comment in comments.items():
            if key in table or key in examples:
                lines.append(_line(key if key in table else f"# {key}", (examples | table)[key], comment))
    lines += ["", f"# {FORMATS_TITLE}", *[f"# {DERIVED_FORMATS}"] * bool(derived), "[word_lengths]"]
    for name, format in table["word_lengths"].items():
        lines.append(_line(f"# {name}" if name in derived else name, format, FORMATS.get(name, name)))
    return "".join(f"{line}\n" for line in lines)


def _line(key: str, value: Any, comment: str) -> str:
    """JSON writes numbers, truths, lists and strings as TOML does, but for DEL."""
    text = json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    # A short escape would be taken for part of a Windows path.
    text = re.sub(r"\\(.)", lambda found: LONG_ESCAPES.get(found[1], found[0]), text)
    if any("\ud800" <= letter <= "\udfff" for letter in text):
        raise InputError(f"{key}: TOML cannot hold the name {printable(text)}, which is not UTF-8: rename it")
    return f"{f'{key} = {text}':{COMMENT_COLUMN}}  # {comment}"
