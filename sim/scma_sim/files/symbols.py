"""The .npz of symbols that `scma decode` writes."""

import io
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.errors import InputError
from scma_sim.files.atomic import prepare_folder, write_atomically

SYMBOL_FILE_VERSION = 1


def check_symbol_file(path: Path) -> None:
    """Only an earlier result of `scma decode` may be replaced."""
    prepare_folder(path.parent)
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    if path.is_file() and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            if set(archive.namelist()) - {"llrs.npy"} == {"symbols.npy", "version.npy"}:
                return
    raise InputError(f"--out: {path} exists and is not an earlier result of decode: choose another name")


def save_symbols(path: Path, symbols: Ints, llrs: Floats | None = None) -> None:
    buffer = io.BytesIO()
    soft: dict[str, Any] = {} if llrs is None else {"llrs": llrs}
    np.savez_compressed(buffer, symbols=symbols, version=SYMBOL_FILE_VERSION, **soft)
    write_atomically(path, buffer.getvalue())
