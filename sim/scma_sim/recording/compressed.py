"""SigMF archives that are compressed. Their samples are unpacked first, since the receiver goes back and forth."""

import lzma
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple

from scma_golden.errors import InputError

COMPRESSED = (".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)
"""The last is zipfile's answer to a password, or to a method that it lacks."""


class Member(NamedTuple):
    name: str
    size: int
    open: Callable[[], IO[bytes] | None]
    offset: int = 0
    """Where its bytes lie, if the archive is not compressed."""


def is_compressed(path: Path) -> bool:
    return path.name.lower().endswith(COMPRESSED)


@contextmanager
def members_of(path: Path) -> Iterator[Iterator[Member]]:
    """Its plain files, in their order."""
    try:
        if path.suffix.lower() == ".zip":
            with zipfile.ZipFile(path) as packed:
                yield (Member(own.filename, own.file_size, partial(packed.open, own)) for own in packed.infolist())
        else:
            with tarfile.open(path) as archive:
                yield (Member(own.name, own.size, partial(archive.extractfile, own)) for own in archive if own.isfile())
    except DAMAGE as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise InputError(f"the archive is damaged, or cannot be unpacked ({cause}): copy it again") from None


def require_room(size: int) -> None:
    if size > shutil.disk_usage(folder := tempfile.gettempdir()).free:
        raise InputError(f"its samples unpack to {size >> 20} MB, more than is free in {folder}: set TMPDIR")


@contextmanager
def unpacked(path: Path, name: str) -> Iterator[BinaryIO]:
    """One member, in a temporary file that has no name, and so is never left behind."""
    with tempfile.TemporaryFile() as file:
        with members_of(path) as members:
            source = next(member for member in members if member.name == name).open()
            assert source
            shutil.copyfileobj(source, file)
        yield file
