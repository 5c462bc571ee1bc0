"""NumPy's and MATLAB's files, as nested dicts and lists of arrays and texts. Nothing in them is unpickled or run."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from scma_golden.errors import InputError
from scma_sim.files.arrays.allowance import Allowance
from scma_sim.files.arrays.npy import read_npy, read_npz

HDF5_MAGIC, MAT_HEADER_BYTES = b"\x89HDF\r\n\x1a\n", 512
MATLAB_FORMATS = ("mat", "mat73")


def array_format(path: Path) -> str | None:
    """npy, npz, mat, mat73 or hdf5, by its first bytes where they tell."""
    with path.open("rb") as file:
        head = file.read(2 * MAT_HEADER_BYTES)
    is_named_mat = path.suffix.lower() == ".mat"
    if head.startswith(HDF5_MAGIC, MAT_HEADER_BYTES):
        return "mat73"
    if head.startswith(HDF5_MAGIC):
        return "mat73" if is_named_mat else "hdf5"
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    if head.startswith(b"PK\x03\x04"):
        return "npz"
    return "mat" if b"\0" in head and (head.startswith(b"MATLAB") or is_named_mat) else None


def variable_names(path: Path) -> set[str]:
    """Of an .npz or a .mat, with nothing unpacked. Any other file has none, and nor has a damaged one."""
    if (format := array_format(path)) in ("npz", *MATLAB_FORMATS):
        with suppress(InputError):
            return set(read_arrays(path, str(format), Allowance(0, 0, names=())))
    return set()


def read_arrays(path: Path, format: str, allowance: Allowance) -> Any:
    """A variable that is not wanted is None, and one that may not be loaded is a `PassedOver`."""
    try:
        if format == "mat":
            from scma_sim.files.arrays.mat import read_mat  # SciPy and h5py are slow to load

            return read_mat(path, allowance)
        if format in ("mat73", "hdf5"):
            from scma_sim.files.arrays.hdf5 import read_hdf5

            return read_hdf5(path, allowance, format == "mat73")
        return (read_npy if format == "npy" else read_npz)(path, allowance)
    except (InputError, ImportError):
        raise
    except MemoryError:
        raise InputError("it does not fit in this machine's memory: save it in smaller parts") from None
    except Exception as error:  # these libraries answer damage with whatever their parsers run into
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(
            f"it is damaged, or not a whole .{format.removesuffix('73')} file ({cause}): save it again"
        ) from None
