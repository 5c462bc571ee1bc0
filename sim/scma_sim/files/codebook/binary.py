"""NumPy's and MATLAB's files. Nothing in them is unpickled or run."""

import io
import warnings
import zipfile
from math import prod
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.errors import InputError
from scma_sim.files.codebook.contents import MOST_ENTRIES, Contents

HDF5_MAGIC, MAT_HEADER_BYTES = b"\x89HDF\r\n\x1a\n", 512
DEEPEST = 8


def read_npy(path: Path) -> Contents:
    with path.open("rb") as file:
        array = _load_npy(file)
    if isinstance(array, InputError):
        raise array
    return Contents.of(array)


def read_npz(path: Path) -> Contents:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(".npy")]
        loaded = {name.removesuffix(".npy"): _load_npy(archive.open(name)) for name in names}
    contents = Contents.of(loaded)
    contents.flaws += [f"{name}: {error}" for name, error in loaded.items() if isinstance(error, InputError)]
    return contents


def _load_npy(file: IO[bytes]) -> NDArray[Any] | str | InputError:
    """The header comes first, since it may promise more than there is memory for."""
    format = np.lib.format
    is_first = format.read_magic(file) == (1, 0)
    shape, _, dtype = (format.read_array_header_1_0 if is_first else format.read_array_header_2_0)(file)
    if dtype.hasobject:
        return InputError("it holds Python objects, which are never unpickled: save a plain array")
    if prod(shape) * dtype.itemsize > 16 * MOST_ENTRIES:
        return InputError(f"its array of shape {shape} is over the limit of {MOST_ENTRIES} entries")
    file.seek(0)
    array = format.read_array(file, allow_pickle=False)
    return str(array) if array.dtype.kind == "U" and not array.ndim else array


def read_mat(path: Path) -> Contents:
    """Versions 4 to 7."""
    import scipy.io
    import scipy.sparse

    def plain(value: Any) -> Any:
        if scipy.sparse.issparse(value):
            return value.toarray() if prod(value.shape) <= MOST_ENTRIES else None
        if not isinstance(value, np.ndarray):
            return None
        if value.dtype.names:
            return _one_or_all([{key: plain(each[key]) for key in value.dtype.names} for each in value.flat])
        if value.dtype.kind == "O":
            return [plain(cell) for cell in value.ravel("F")]
        return "".join(value.flat) if value.dtype.kind == "U" else value

    with warnings.catch_warnings(action="ignore"):
        names = [name for name, shape, _ in scipy.io.whosmat(path) if prod(shape) <= MOST_ENTRIES]
        variables = scipy.io.loadmat(path, variable_names=names)
    return Contents.of({name: plain(variables[name]) for name in names if name in variables})


def _one_or_all(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items


def read_hdf5(path: Path) -> Contents:
    """MATLAB 7.3, which keeps an array's axes in reverse. Links to other files are not followed."""
    import h5py

    visits = 0

    def plain(node: Any, depth: int) -> Any:
        nonlocal visits
        if (visits := visits + 1) > MOST_ENTRIES // 16 or depth > DEEPEST:
            return None
        if isinstance(node, h5py.Group):
            names = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
            return {name: plain(node[name], depth + 1) for name in names if not name.startswith("#")}
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual or not 0 < node.nbytes <= most_bytes:
            return None
        array, kind = np.asarray(node), node.attrs.get("MATLAB_class")
        if h5py.check_ref_dtype(array.dtype):
            return [plain(node.file[cell], depth + 1) for cell in array.flat if cell]
        if array.dtype.names == ("real", "imag"):
            array = array["real"] + 1j * array["imag"]
        return "".join(map(chr, array.flat)) if kind in (b"char", "char") else array.T if is_matlab else array

    most_bytes = 16 * MOST_ENTRIES
    with h5py.File(path, "r", locking=False) as file:
        is_matlab = file.userblock_size == MAT_HEADER_BYTES or path.suffix.lower() == ".mat"
        return Contents.of(plain(file, 0))


def mat_bytes(variables: dict[str, Any]) -> bytes:
    import scipy.io

    scipy.io.savemat(file := io.BytesIO(), variables)
    return _mat_text("5.0") + file.getvalue()[116:]  # the usual header has the time in it


def hdf5_bytes(variables: dict[str, Any]) -> bytes:
    import h5py

    with h5py.File(buffer := io.BytesIO(), "w", userblock_size=MAT_HEADER_BYTES) as file:
        for name, value in variables.items():
            is_text = isinstance(value, str)
            array = np.array([list(map(ord, value))], np.uint16) if is_text else np.atleast_2d(value * 1.0)
            array = np.ascontiguousarray(array.T)
            dataset = file.create_dataset(
                name, data=array.view([("real", "<f8"), ("imag", "<f8")]) if np.iscomplexobj(array) else array
            )
            dataset.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
            if is_text:
                dataset.attrs["MATLAB_int_decode"] = np.int32(2)
    header = _mat_text("7.3") + bytes(8) + b"\x00\x02IM"
    return header + buffer.getvalue()[len(header) :]


def _mat_text(version: str) -> bytes:
    return f"MATLAB {version} MAT-file, written by scma-gfdm".encode().ljust(116)
