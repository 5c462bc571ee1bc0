"""NumPy's .npy and .npz. Nothing is unpickled."""

import io
import zipfile
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np

from scma_golden.errors import InputError
from scma_sim.files.arrays.allowance import MOST_ARRAYS, Allowance, PassedOver, unless_passed_over

HEADER_BYTES = 1 << 14
END_MAGIC, END_BYTES = b"PK\x05\x06", 22


def read_npy(path: Path, allowance: Allowance) -> Any:
    with path.open("rb") as file:
        return _load(file, path.stat().st_size, allowance)


def read_npz(path: Path, allowance: Allowance) -> dict[str, Any]:
    if _members(path) > MOST_ARRAYS:
        raise InputError(f"it is over the limit of {MOST_ARRAYS} arrays: save only what is needed")
    variables: dict[str, Any] = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if (name := member.filename.removesuffix(".npy")) == member.filename:
                continue
            variables[name] = None
            if not allowance.wants(name):
                continue
            # zipfile unpacks the other methods with no bound on memory.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("it is not packed as NumPy packs: save it with numpy.savez_compressed")
            with archive.open(member) as file:
                variables[name] = unless_passed_over(_load, file, member.file_size, allowance)
    if allowance.keeps_sparse and variables.keys() >= {"format", "shape", "data"}:
        from scma_sim.files.arrays.sparse import from_scipy  # SciPy is slow to load

        return {"": from_scipy(variables, allowance)}
    return variables


def _members(path: Path) -> int:
    """As the archive's last record counts them. zipfile would first list them all."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - END_BYTES))
        record = file.read()
    return int.from_bytes(record[10:12], "little") if record.startswith(END_MAGIC) else 0


def _load(file: IO[bytes], size: int, allowance: Allowance) -> Any:
    """The header comes first, since it may promise more than there is memory for."""
    format, head = np.lib.format, io.BytesIO(file.read(HEADER_BYTES))
    is_first = format.read_magic(head) == (1, 0)
    shape, _, dtype = (format.read_array_header_1_0 if is_first else format.read_array_header_2_0)(head)
    allowance.take(shape, promised := prod(shape) * dtype.itemsize)
    if dtype.hasobject:
        raise PassedOver("it holds Python objects, which are never unpickled: save a plain array")
    if promised > size:
        raise ValueError(f"an array of shape {shape} has only {size} bytes")
    file.seek(0)
    array = format.read_array(file, allow_pickle=False)
    return str(array) if array.dtype.kind == "U" and not array.ndim else array
