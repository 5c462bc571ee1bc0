"""Finding a codebook by its name or its file."""

import logging
import re
from collections.abc import Callable
from pathlib import Path

from scma_golden.codebook.aff3ct import parse_cb
from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError, unknown
from scma_sim.files.codebook import binary
from scma_sim.files.codebook.contents import Contents
from scma_sim.files.codebook.infer import infer
from scma_sim.files.codebook.literals import read_literals
from scma_sim.files.codebook.tables import read_table
from scma_sim.files.codebook.trees import read_json
from scma_sim.files.text import blaming, read_text

log = logging.getLogger(__name__)


def load_codebook(
    source: str | Path, folder: Path = Path(), *, variable: str | None = None, axes: str | None = None
) -> Codebook:
    """A built-in codebook, or a file. A relative path starts from `folder`. What had to be inferred is logged.

    `variable` and `axes` choose where a file has several codebooks, or can be read in several ways.
    """
    codebook, inferred = read_codebook(source, folder, variable, axes)
    if inferred:
        log.info("%s: %s", source, inferred)
    return codebook


def read_codebook(source: str | Path, folder: Path, variable: str | None, axes: str | None) -> tuple[Codebook, str]:
    """With a sentence on what was inferred."""
    path = folder / source
    if isinstance(source, str) and source.lower() in CODEBOOKS:
        _refuse_choices(f"the built-in codebook {source}", variable, axes)
        return CODEBOOKS[source.lower()], ""
    with blaming(f"codebook {path}"):
        if not path.exists():
            hint = "" if path.suffix else f", and an {unknown('name', str(source), CODEBOOKS)}"
            raise InputError(f"no such file{hint}")
        if reader := _binary_reader(path):
            return infer(_read_binary(reader, path), path.stem, variable, axes)
        text = read_text(path).replace("\N{MINUS SIGN}", "-")
        plain = re.sub(r"[#%].*", "", text).strip()
        if path.suffix.lower() == ".cb" or re.match(r"(\d+[ \t]+){2}\d+[ \t]*\n\s*(\S+[ \t]+){3}\S", plain):
            _refuse_choices("a .cb file", variable, axes)
            return parse_cb(text, path.stem), ""
        try:
            return infer(_text_reader(path.suffix.lower(), plain)(text), path.stem, variable, axes)
        except (RecursionError, OverflowError):
            raise InputError("it is nested too deeply, or holds a number that is too large") from None


def _refuse_choices(kind: str, variable: str | None, axes: str | None) -> None:
    if variable or axes:
        raise InputError(f"{kind} leaves nothing for --variable or --axes to choose: leave them out")


def _binary_reader(path: Path) -> Callable[[Path], Contents] | None:
    """By its first bytes, where they tell."""
    with path.open("rb") as file:
        head = file.read(2 * binary.MAT_HEADER_BYTES)
    if head.startswith(binary.HDF5_MAGIC) or head.startswith(binary.HDF5_MAGIC, binary.MAT_HEADER_BYTES):
        return binary.read_hdf5
    if head.startswith(b"\x93NUMPY"):
        return binary.read_npy
    if head.startswith(b"PK\x03\x04"):
        return binary.read_npz
    return binary.read_mat if b"\0" in head and (head.startswith(b"MATLAB") or path.suffix.lower() == ".mat") else None


def _read_binary(reader: Callable[[Path], Contents], path: Path) -> Contents:
    try:
        return reader(path)
    except InputError:
        raise
    except Exception as error:  # these libraries answer damage with whatever their parsers run into
        raise InputError(f"it is damaged or cut short ({error or type(error).__name__}): save it again") from None


def _text_reader(suffix: str, plain: str) -> Callable[[str], Contents]:
    if suffix == ".json" or plain.startswith(("{", "[[")):
        return read_json
    if suffix == ".m" or re.search(r"=.*\[|=\s*\[|\)\s*=", plain):
        return read_literals
    return (lambda text: read_literals(f"matrix = {plain}")) if plain.startswith("[") else read_table
