"""Writing files so that a reader finds the old contents or the new, and never a part."""

import os
import tempfile
from pathlib import Path

from scma_golden.errors import InputError


def write_atomically(path: Path, contents: bytes) -> None:
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        temporary.unlink(missing_ok=True)


def prepare_folder(folder: Path) -> None:
    """Make an output folder and try it, before the work whose results it is to hold."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out: {folder} is a file, but a folder is needed there: choose another name")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"--out: cannot write in {folder}: {error.strerror}") from None
