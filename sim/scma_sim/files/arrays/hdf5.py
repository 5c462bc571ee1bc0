"""MATLAB 7.3, which is HDF5 with each array's axes in reverse. Links to other files are not followed."""

from math import prod
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from scma_sim.files.arrays.allowance import Allowance, check_cells, unless_passed_over
from scma_sim.files.arrays.sparse import from_matlab


def read_hdf5(path: Path, allowance: Allowance, is_matlab: bool) -> dict[str, Any]:
    def plain(node: Any, depth: int) -> Any:
        if isinstance(node, h5py.Group):
            allowance.count_array(depth)
            members = {name: plain(node[name], depth + 1) for name in _members(node)}
            is_sparse = allowance.keeps_sparse and "MATLAB_sparse" in node.attrs and "data" in members
            return from_matlab(members, int(node.attrs["MATLAB_sparse"]), allowance) if is_sparse else members
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual or not node.size:
            return allowance.count_array(depth)
        # A chunk is unpacked whole, and may be larger than its array.
        stored_bytes = max(node.size, prod(node.chunks or ())) * node.dtype.itemsize
        allowance.take(node.shape[:: -1 if is_matlab else 1], stored_bytes, depth)
        if h5py.check_ref_dtype(node.dtype):
            check_cells(node.size)
            return [plain(node.file[cell], depth + 1) for cell in np.asarray(node).flat if cell]
        if node.dtype.hasobject or node.attrs.get("MATLAB_empty"):  # an empty array holds its own shape
            return None
        array = np.asarray(node)
        if array.dtype.names == ("real", "imag"):
            array = array["real"] + 1j * array["imag"]
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            return "".join(map(chr, array.flat))
        return array.T if is_matlab else array

    with h5py.File(path, "r", locking=False) as file:
        return {
            name: unless_passed_over(plain, file[name], 0) if allowance.wants(name) else None for name in _members(file)
        }


def _members(group: Any) -> list[str]:
    check_cells(len(group))
    return [name for name in group if name[0] != "#" and isinstance(group.get(name, getlink=True), h5py.HardLink)]
