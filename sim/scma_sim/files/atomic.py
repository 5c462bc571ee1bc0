"""Writing files so that a reader finds the old contents or the new, and never a part."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from filelock import FileLock, Timeout

from scma_golden.errors import InputError

LOCK_FILE = ".scma.lock"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    temporary = path.with_name(f".{path.name[:100]}.{os.getpid()}.tmp")
    try:
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        temporary.unlink(missing_ok=True)


def write_atomically(path: Path, contents: bytes) -> None:
    with replacing(path) as file:
        file.write(contents)


def check_output(path: Path, force: bool, inputs: Iterable[Path | None] = ()) -> None:
    prepare_folder(path.parent)
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"{path} is not a plain file: choose another name")
    if any(each and each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"{path} is also an input: choose another name")
    if not force:
        raise InputError(f"{path} exists: give --force to replace it, or choose another name")


def prepare_folder(folder: Path, flag: str = "--out") -> None:
    """Make an output folder and try it, before the work whose results it is to hold."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{flag}: {folder} is a file, but a folder is needed there: choose another name")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{flag}: cannot write in {folder}: {error.strerror}") from None


@contextmanager
def own_folder(folder: Path, names: Iterable[str]) -> Iterator[None]:
    """Keep other runs out of an output folder, and clear what a killed one left of these files."""
    prepare_folder(folder)
    # A soft lock could outlive a killed run.
    lock = FileLock(folder / LOCK_FILE, blocking=False, fallback_to_soft=False)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"--out: another run is working in {folder}: wait for it, or choose another") from None
    except OSError:
        pass  # where there are no locks, as on some network disks, the user must keep runs apart
    try:
        for name in names:
            for leftover in folder.glob(f".{name}.[0-9]*.tmp"):
                leftover.unlink()
        yield
    finally:
        with suppress(OSError):
            (folder / LOCK_FILE).unlink()  # before the release, or it might be the next run's
        lock.release()
