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
from scma_sim.files.atomic import own_folder, write_atomically
from scma_sim.study.counts import ACTIVITY_FIELDS, FRAME_FIELDS, Counts
from scma_sim.study.curves import Curve, Tally
from scma_sim.study.growth import difference, saved_places
from scma_sim.study.results import DAMAGE, FILES, PROGRESS_FILE, RESULTS_VERSION, head, save_results
from scma_sim.tools.run import sources_digest

log = logging.getLogger(__name__)

MODEL_REVISION = 2
"""It goes up when the fixed model's answers change. A file without one has revision 1."""
SAVE_SECONDS = 2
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
    """Refuses a folder with anything but this study, or a part of it. However the work ends, the counts are saved."""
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
    files = [path for path in (folder / FILES[0], folder / PROGRESS_FILE) if path.exists()]
    if not files and any((folder / name).exists() for name in FILES):
        raise InputError(f"--out: {folder} holds the results of a different study: {OTHER_FOLDER}")
    tallies, model = [], MODEL_REVISION
    for path in files:
        try:
            saved = json.loads(path.read_bytes())
            if saved["version"] != RESULTS_VERSION:
                raise ValueError
            model, records = int(saved.get("model", 1)), saved.get("tallies", [])
            lacking = difference(saved["study"], identity, may_grow=model == MODEL_REVISION)
            tallies = list(map(_tally, records))
            if saved.get("rtl_sources") != _rtl_sources(saved["study"]):
                tallies = []
            if tallies and not lacking:
                places = saved_places(saved["study"], identity)
                tallies = [Tally() if at is None or at >= len(records) else _tally(records[at]) for at in places]
        except (OSError, *DAMAGE):
            raise InputError(
                f"--out: {path} is damaged or of a different study: remove it, or choose another"
            ) from None
        if lacking:
            raise InputError(f"--out: {folder} holds the results of a different study, {lacking}: {OTHER_FOLDER}")
    return tallies, model


def _tally(saved: dict[str, Any]) -> Tally:
    whole_batches = _counts(saved["whole_batches"]) if "whole_batches" in saved else None
    return Tally(_counts(saved["counts"]), float(saved["seconds"]), whole_batches)


def _counts(saved: dict[str, Any]) -> Counts:
    values: dict[str, Any] = {
        key: tuple(map(int, value)) if isinstance(value, list) else int(value) for key, value in saved.items()
    }
    # Counts of a link with no code may be from before there were frames.
    if {*values, *FRAME_FIELDS, *ACTIVITY_FIELDS, "squared_bit_errors"} != vars(Counts()).keys() or not (
        counts := Counts(**values)
    ).is_possible:
        raise ValueError
    return counts
