"""Whether a study contains one that was saved, and so may take over its counts."""

from itertools import product
from typing import Any

from scma_golden.link.word_lengths import WordLengths

Identity = dict[str, Any]
UNSAVED_FORMATS = {name: str(format) for name, format in vars(WordLengths()).items()}
GROWING_ARITHMETICS = {"float", "fixed", "rtl"}
"""A tester's trials are cut to the study's limits, so its counts are no start for a longer study."""


def difference(saved: Identity, wanted: Identity, may_grow: bool) -> str | None:
    """What the saved study has that the wanted one lacks, in a user's words."""
    may_grow &= set(wanted["arithmetics"]) <= GROWING_ARITHMETICS
    receivers, ours = ([design["receiver"] for design in study["designs"]] for study in (saved, wanted))
    if not (set(receivers) <= set(ours) if may_grow else receivers == ours):
        return f"of {' and '.join('--receiver ' + receiver for receiver in dict.fromkeys(receivers))}"
    for key in sorted(wanted.keys() - {"designs"}):
        if saved[key] != wanted[key] and not (may_grow and key != "seed" and _is_within(saved[key], wanted[key])):
            return f"with {key} {saved[key]}"
    for theirs in saved["designs"]:
        alike = (design for design in wanted["designs"] if design["receiver"] == theirs["receiver"])
        if all(differences := [_design_difference(theirs, design, wanted) for design in alike]):
            return differences[0]
    return None


def saved_places(saved: Identity, wanted: Identity) -> list[int | None]:
    """For each of the wanted study's points, its number in the saved one."""
    twins = [
        next((at for at, theirs in enumerate(saved["designs"]) if not _design_difference(theirs, ours, wanted)), None)
        for ours in wanted["designs"]
    ]
    points = product(range(len(saved["designs"])), saved["arithmetics"], saved["snrs_db"])
    numbers: dict[Any, int] = {point: number for number, point in reversed(list(enumerate(points)))}
    return [numbers.get(point) for point in product(twins, wanted["arithmetics"], wanted["snrs_db"])]


def _is_within(saved: Any, wanted: Any) -> bool:
    return set(saved) <= set(wanted) if isinstance(wanted, list) else bool(saved <= wanted)


def _design_difference(theirs: Identity, ours: Identity, wanted: Identity) -> str | None:
    if changed := [part for part, own in ours.get("plugins", {}).items() if theirs.get("plugins", {}).get(part) != own]:
        return f"made before the code or the data of the {changed[0]} changed"
    for key in sorted((theirs.keys() | ours.keys()) - {"word_lengths"}):
        if theirs.get(key) != ours.get(key):
            if isinstance(theirs.get(key), dict):
                return "with other codewords" if key == "codewords" else f"with another {key}"
            return f"with {key}={theirs.get(key, 'unset')}"
    # A file has only the word lengths that its release knew, and in floating point none of them acts.
    formats = UNSAVED_FORMATS | theirs["word_lengths"]
    others = [
        f"--set word_lengths.{name}={text}"
        for name, text in formats.items()
        if text != ours["word_lengths"].get(name, text)
    ]
    return f"with {' '.join(others)}" if others and wanted["arithmetics"] != ["float"] else None
