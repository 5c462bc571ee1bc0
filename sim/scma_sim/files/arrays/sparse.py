"""Sparse matrices, from the arrays in which files keep them."""

from typing import Any

import scipy.sparse

from scma_sim.files.arrays.allowance import Allowance

KINDS = {"csr": scipy.sparse.csr_array, "csc": scipy.sparse.csc_array}


def checked(matrix: Any, allowance: Allowance) -> Any:
    """By rows. SciPy would follow a damaged index out of its array, and it stores a number for each row."""
    allowance.check([max(matrix.shape)])
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return scipy.sparse.csr_array(matrix)


def from_scipy(members: dict[str, Any], allowance: Allowance) -> Any:
    """From the members of a file of `scipy.sparse.save_npz`."""
    kind, shape = members["format"], tuple(members["shape"].tolist())
    kind = kind if isinstance(kind, str) else kind.item().decode()
    if kind in KINDS:
        return checked(KINDS[kind]((members["data"], members["indices"], members["indptr"]), shape), allowance)
    if kind != "coo":
        raise ValueError(f"a sparse matrix is read as csr, csc or coo, and not as {kind}")
    return checked(scipy.sparse.coo_array((members["data"], (members["row"], members["col"])), shape), allowance)


def from_matlab(members: dict[str, Any], rows: int, allowance: Allowance) -> Any:
    """From the members of a group in a file of version 7.3."""
    starts = members["jc"].ravel().astype("i8")
    parts = members["data"].ravel(), members["ir"].ravel().astype("i8"), starts
    return checked(KINDS["csc"](parts, (rows, len(starts) - 1)), allowance)
