"""MATLAB's files of versions 4 to 7.

SciPy believes every size in a file. So each variable is unpacked and measured here, and only then handed to it.
"""

import io
import os
import struct
import warnings
import zlib
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
import scipy.sparse

from scma_sim.files.arrays.allowance import ENTRY_BYTES, Allowance, check_cells, unless_passed_over
from scma_sim.files.arrays.sparse import checked

HEADER_BYTES, TAG_BYTES, HEAD_BYTES, STEP_BYTES = 128, 8, 512, 1 << 16
MATRIX, COMPRESSED = 14, 15
CONTAINERS, SPARSE, FUNCTION, OPAQUE = (1, 2, 3), 5, 16, 17


def read_mat(path: Path, allowance: Allowance) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        if scipy.io.matlab.matfile_version(file)[0] == 0:
            for name, shape, kind_name in scipy.io.whosmat(file):
                shape = () if allowance.keeps_sparse and kind_name == "sparse" else shape
                is_wanted = allowance.wants(name)
                variables[name] = unless_passed_over(_load_old, file, name, shape, allowance) if is_wanted else None
            return variables
        file.seek(0)
        header, end = file.read(HEADER_BYTES), os.fstat(file.fileno()).st_size
        order = "<" if header.endswith(b"IM") else ">"
        while (start := file.tell()) < end:
            kind, size = struct.unpack(f"{order}II", file.read(TAG_BYTES))
            if (following := file.tell() + size) > end:
                raise EOFError("it ends within a variable")
            allowance.count_array()
            head = memoryview(_unpacked(file, start, kind, HEAD_BYTES))
            if name := _describe(head[TAG_BYTES:], order)[2]:
                variables[name] = None
                if allowance.wants(name):
                    variables[name] = unless_passed_over(_load, file, start, kind, head, header, order, allowance)
            file.seek(following)
    return variables


def _load_old(file: IO[bytes], name: str, shape: tuple[int, ...], allowance: Allowance) -> Any:
    allowance.take(shape)
    return _plain(scipy.io.loadmat(file, variable_names=[name])[name], allowance)


def _load(
    file: IO[bytes], start: int, kind: int, head: memoryview, header: bytes, order: str, allowance: Allowance
) -> Any:
    (array_class, shape, name), size = _describe(head[TAG_BYTES:], order), struct.unpack_from(f"{order}II", head)[1]
    allowance.check(() if array_class == SPARSE and allowance.keeps_sparse else shape, size)
    allowance.spend(size // ENTRY_BYTES)
    # To ask for a byte more takes zlib to its checksum.
    whole = header + memoryview(_unpacked(file, start, kind, TAG_BYTES + size + 1))[: TAG_BYTES + size]
    _measure(memoryview(whole)[HEADER_BYTES + TAG_BYTES :], order, allowance, 0)
    return _plain(scipy.io.loadmat(io.BytesIO(whole))[name], allowance)


def _unpacked(file: IO[bytes], start: int, kind: int, most: int) -> bytes:
    """The first bytes of the variable at `start`, with its tag."""
    if kind != COMPRESSED:
        file.seek(start)
        return file.read(most)
    file.seek(start + TAG_BYTES)
    stream, parts = zlib.decompressobj(), []
    while most and not stream.eof and (packed := file.read(STEP_BYTES)):
        parts.append(stream.decompress(packed, most))
        most -= len(parts[-1])
    return b"".join(parts)


def _elements(body: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each one's type and contents. Up to four bytes may share their tag's word."""
    at = 0
    while at + TAG_BYTES <= len(body):
        kind, size = struct.unpack_from(f"{order}II", body, at)
        if kind >> 16:
            kind, size, first, at = kind & 0xFFFF, kind >> 16, at + 4, at + TAG_BYTES
        else:
            first, at = at + TAG_BYTES, at + TAG_BYTES + size + -size % 8
        if not 0 < kind <= 18 or kind in (8, 10, 11, COMPRESSED) or first + size > len(body):
            raise ValueError("a part of an array is of no known type, or longer than the array")
        yield kind, body[first : first + size]


def _describe(body: memoryview, order: str) -> tuple[int, list[int], str]:
    """An array's class, shape and name. Functions, and objects such as tables, get no name."""
    elements = _elements(body, order)
    if (kind := struct.unpack_from(f"{order}I", next(elements)[1])[0] & 0xFF) in (FUNCTION, OPAQUE):
        return kind, [], ""
    shape = np.frombuffer(next(elements)[1], f"{order}i4").tolist()
    return kind, shape, bytes(next(elements)[1]).decode("latin1")


def _measure(body: memoryview, order: str, allowance: Allowance, depth: int) -> None:
    kind, shape, _ = _describe(body, order)
    if kind == SPARSE and allowance.keeps_sparse:
        shape = []
    if kind in CONTAINERS:
        check_cells(prod(shape))
    elif kind != SPARSE and prod(shape) > len(body):
        raise ValueError(f"an array of shape {tuple(shape)} has only {len(body)} bytes")
    if depth:
        allowance.count_array(depth)
    allowance.check(shape)
    allowance.spend(max(0, prod(shape) - len(body) // ENTRY_BYTES))  # its bytes are already paid for
    for own, part in _elements(body, order):
        if own == MATRIX and len(part):
            _measure(part, order, allowance, depth + 1)


def _plain(value: Any, allowance: Allowance) -> Any:
    """Structs as dicts, cells as lists, and characters as texts."""
    if scipy.sparse.issparse(value):
        matrix = checked(value, allowance)
        return matrix if allowance.keeps_sparse else matrix.toarray()
    if not isinstance(value, np.ndarray):
        return None
    if value.dtype.names:
        items = [{key: _plain(each[key], allowance) for key in value.dtype.names} for each in value.flat]
        return items[0] if len(items) == 1 else items
    if value.dtype.kind == "O":
        return [_plain(cell, allowance) for cell in value.ravel("F")]
    return "".join(value.flat) if value.dtype.kind == "U" else value
