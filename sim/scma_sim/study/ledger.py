"""A study's counts as they grow, kept in its folder so that a stopped study can go on."""

import json
import logging
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import scma_golden
import scma_hdl
from scma_golden.errors import InputError
from scma_golden.link.word_lengths import WordLengths
from scma_sim.files.atomic import own_folder, write_atomically
from scma_sim.study.counts import ACTIVITY_FIELDS, FRAME_FIELDS, Counts
from scma_sim.study.curves import Curve, Tally
from scma_sim.study.results import DAMAGE, FILES, PROGRESS_FILE, RESULTS_VERSION, head, save_results
from scma_sim.tools.run import sources_digest

log = logging.getLogger(__name__)

MODEL_REVISION = 2
"""It goes up when the fixed model's answers change. A file without one has revision 1."""
SAVE_SECONDS = 2
UNSAVED_FORMATS = {name: str(format) for name, format in vars(WordLengths()).items()}
OTHER_FOLDER = "choose another folder, or remove those results"


class Ledger:
    """Without a folder it saves nothing."""

    def __init__(
        self, folder: Path | None, identity: dict[str, Any], tallies: Sequence[Tally] = (), model: int = MODEL_REVISION
    ) -> None:
        self.folder, self._identity, self._model = folder, identity, model
        self._tallies = defaultdict(Tally, enumerate(tallies))
        self.resumed_symbols = sum(tally.counts.symbols for tally in tallies)
        self._saved_at, self.is_finished = time.monotonic(), False

    @property
    def is_earlier(self) -> bool:
        """Whether a release with another fixed model began the study."""
        return self._model < MODEL_REVISION

    def tally(self, point: int) -> Tally:
        """Points are numbered through all the curves."""
        return self._tallies[point]

    def save_when_due(self) -> None:
        if time.monotonic() > self._saved_at + SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if self.folder:
            write_atomically(self.folder / PROGRESS_FILE, json.dumps(head() | self._state()).encode())
        self._saved_at = time.monotonic()

    def finish(self, link: str, curves: Sequence[Curve], by_ebn0: bool) -> None:
        if self.folder:
            save_results(self.folder, link, curves, by_ebn0, self._state())
            (self.folder / PROGRESS_FILE).unlink(missing_ok=True)
        self.is_finished = True

    def _state(self) -> dict[str, Any]:
        tallies = [tally.as_record() for tally in self._tallies.values()]
        made_by = {"rtl_sources": _rtl_sources(self._identity), "model": self._model}
        return {"study": self._identity, "tallies": tallies, **made_by}


def _rtl_sources(identity: dict[str, Any]) -> str | None:
    """A run through the RTL is a proof of that RTL alone, so its counts do not outlast a change to it."""
    return _sources_digest() if "rtl" in identity["arithmetics"] else None


@cache
def _sources_digest() -> str:
    return sources_digest(*(Path(package.__path__[0]) for package in (scma_golden, scma_hdl)))


@contextmanager
def open_ledger(folder: Path | None, identity: dict[str, Any]) -> Iterator[Ledger]:
    """Refuses a folder that holds anything but this very study. However the work ends, the counts are saved."""
    if folder is None:
        yield Ledger(None, identity)
        return
    with own_folder(folder, (*FILES, PROGRESS_FILE)):
        ledger = Ledger(folder, identity, *_saved_tallies(folder, identity))
        if ledger.is_earlier and identity["arithmetics"] != ["float"]:
            log.warning(
                "%s was begun by an earlier release, whose fixed point made too many errors on some links. "
                "It keeps its formats, its depth and its counts: to count with today's, choose another folder",
                folder,
            )
        ledger.save()
        try:
            yield ledger
        finally:
            if not ledger.is_finished:
                with suppress(InputError):  # the last save stands, and the first error is the one to show
                    ledger.save()


def _saved_tallies(folder: Path, identity: dict[str, Any]) -> tuple[list[Tally], int]:
    """And the revision of the models that began them."""
    records = [path for path in (folder / FILES[0], folder / PROGRESS_FILE) if path.exists()]
    if not records and any((folder / name).exists() for name in FILES):
        raise InputError(f"--out: {folder} holds the results of a different study: {OTHER_FOLDER}")
    tallies, model = [], MODEL_REVISION
    for path in records:
        try:
            saved = json.loads(path.read_bytes())
            if saved["version"] != RESULTS_VERSION:
                raise ValueError
            difference = _difference(saved["study"], identity)
            tallies = [Tally(_counts(tally["counts"]), float(tally["seconds"])) for tally in saved.get("tallies", [])]
            if saved.get("rtl_sources") != _rtl_sources(identity):
                tallies = []
            model = int(saved.get("model", 1))
        except (OSError, *DAMAGE):
            raise InputError(
                f"--out: {path} is damaged or of a different study: remove it, or choose another"
            ) from None
        if difference:
            raise InputError(f"--out: {folder} holds the results of a different study, {difference}: {OTHER_FOLDER}")
    return tallies, model


def _counts(saved: dict[str, Any]) -> Counts:
    values: dict[str, Any] = {
        key: tuple(map(int, value)) if isinstance(value, list) else int(value) for key, value in saved.items()
    }
    # Counts of a link with no code may be from before there were frames.
    if {*values, *FRAME_FIELDS, *ACTIVITY_FIELDS} != vars(Counts()).keys() or not (
        counts := Counts(**values)
    ).is_possible:
        raise ValueError
    return counts


def _difference(saved: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    """What the saved study has in place of the wanted one's, in a user's words."""
    receivers = [design["receiver"] for design in saved["designs"]]
    if receivers != [design["receiver"] for design in wanted["designs"]]:
        return f"of {' and '.join('--receiver ' + receiver for receiver in receivers)}"
    for key in wanted.keys() - {"designs"}:
        if saved[key] != wanted[key]:
            return f"with {key} {saved[key]}"
    for theirs, ours in zip(saved["designs"], wanted["designs"], strict=True):
        if changed := [
            part for part, own in ours.get("plugins", {}).items() if theirs.get("plugins", {}).get(part) != own
        ]:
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
        if others and wanted["arithmetics"] != ["float"]:
            return f"with {' '.join(others)}"
    return None
