"""The counts of a study of word lengths, kept in its folder so that a stopped one can go on."""

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from scma_golden.errors import InputError
from scma_sim.files.atomic import write_atomically
from scma_sim.study.ledger import MODEL_REVISION, SAVE_SECONDS
from scma_sim.study.results import DAMAGE

PROGRESS_FILE, PROGRESS_VERSION = "quantize.progress.json", 1


class Memory:
    """Each batch's errors, by a text that says what was counted. Without a file it saves nothing."""

    def __init__(self, file: Path | None = None, study: Mapping[str, Any] | None = None) -> None:
        self._file, self._head = file, {"version": PROGRESS_VERSION, "model": MODEL_REVISION, "study": study}
        self.counts: dict[str, list[int]] = {}
        self._saved_at = time.monotonic()
        if file and file.exists():
            try:
                saved = json.loads(file.read_bytes())
                if {key: saved[key] for key in self._head} != self._head:
                    raise ValueError
                self.counts = {key: list(map(int, errors)) for key, errors in saved["counts"].items()}
            except (OSError, *DAMAGE):
                fix = "choose another folder, or remove it"
                raise InputError(f"--out: {file} is damaged or of a different study: {fix}") from None

    def keep(self, key: str, errors: list[int]) -> None:
        self.counts[key] = errors
        if time.monotonic() > self._saved_at + SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if self._file and self.counts:
            write_atomically(self._file, json.dumps(self._head | {"counts": self.counts}).encode())
        self._saved_at = time.monotonic()


@contextmanager
def open_memory(folder: Path | None, study: Mapping[str, Any]) -> Iterator[Memory]:
    """Its file is removed if the work ends well, and is brought up to date if it does not."""
    memory = Memory(folder and folder / PROGRESS_FILE, study)
    try:
        yield memory
    except BaseException:
        with suppress(InputError):  # the first error is the one to show
            memory.save()
        raise
    if folder:
        (folder / PROGRESS_FILE).unlink(missing_ok=True)
