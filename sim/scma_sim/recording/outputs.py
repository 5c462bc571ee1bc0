"""Outputs that are too large to hold: written piece by piece, and put in place only when whole."""

import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from scma_golden.errors import InputError
from scma_sim.files.atomic import prepare_folder


def check_output(path: Path, force: bool, inputs: Iterable[Path | None]) -> None:
    prepare_folder(path.parent)
    if not path.exists():
        return
    if not path.is_file():
        raise InputError(f"--out: {path} is not a plain file: choose another name")
    if any(each and each.exists() and path.samefile(each) for each in inputs):
        raise InputError(f"--out: {path} is also an input: choose another name")
    if not force:
        raise InputError(f"--out: {path} exists: give --force to replace it, or choose another name")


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


@dataclass(frozen=True)
class Pieces:
    """An array that arrives in order, a part at a time."""

    shape: tuple[int, ...]
    dtype: DTypeLike
    parts: Iterable[NDArray[Any]]

    @classmethod
    def of(cls, values: ArrayLike) -> "Pieces":
        array = np.asarray(values)
        return cls(array.shape, array.dtype, [array])


def write_npz(file: BinaryIO, arrays: Mapping[str, Pieces]) -> None:
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                header = {"descr": np.dtype(array.dtype).str, "fortran_order": False, "shape": array.shape}
                np.lib.format.write_array_header_1_0(member, header)
                for part in array.parts:
                    member.write(part.astype(array.dtype).tobytes())
