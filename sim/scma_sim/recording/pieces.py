"""An .npz that is too large to hold, written piece by piece."""

import zipfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray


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
