"""Reading the text files that people type."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scma_golden.errors import InputError

MAX_BYTES = 16 << 20


@contextmanager
def blaming(source: Path | str) -> Iterator[None]:
    """Put the name of a file or flag in front of whatever goes wrong with it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except OSError as error:
        raise InputError(f"{source}: cannot read it: {error.strerror or error}") from None


def read_text(path: Path) -> str:
    """UTF-8, or UTF-16 with a byte-order mark, or else Windows-1252. Any line ending becomes a newline."""
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_BYTES >> 20} MB for a text file")
    try:
        text = raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("it is not a text file: save it as UTF-8")
    if not text.strip():
        raise InputError("it is empty")
    return "\n".join(text.splitlines()) + "\n"
