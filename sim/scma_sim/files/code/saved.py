"""The parity-check matrix among the arrays of a .mat, an .npy or an .npz."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from scma_golden.errors import InputError, unknown
from scma_sim.files.arrays.allowance import Allowance, PassedOver
from scma_sim.files.arrays.read import read_arrays

MOST_ENTRIES = 1 << 24
"""Of a dense matrix, or of those that a sparse one stores."""

log = logging.getLogger(__name__)


def saved_matrix(path: Path, format: str, variable: str | None) -> Any:
    """Dense or sparse, and of whole numbers. Of several it is the one that is named `variable`, or else H."""
    found = read_arrays(path, format, Allowance(MOST_ENTRIES, 4 * MOST_ENTRIES, keeps_sparse=True))
    variables = found if isinstance(found, dict) else {"": found}
    matrices = {name: array for name, array in variables.items() if isinstance(array, PassedOver) or _is_matrix(array)}
    if variable is not None and variable not in matrices:
        raise unknown("matrix", variable, matrices)
    if not matrices:
        raise InputError("it holds no matrix of whole numbers: save the parity-check matrix as H")
    if variable is None and "H" in variables.keys() - matrices.keys():
        raise InputError(f"H is no matrix of whole numbers: mend it, or add ,variable={next(iter(matrices))}")
    names = [variable] if variable is not None else [name for name in matrices if name in ("H", "h")] or list(matrices)
    if len(names) > 1:
        raise InputError(
            f"it has the matrices {', '.join(names[:6])}: choose one, as in {path.name},variable={names[0]}"
        )
    if isinstance(matrix := matrices[names[0]], PassedOver):
        raise InputError(f"{matrix}: save it as a sparse matrix")
    if variable is None and len(matrices) > 1:
        log.info("%s: the parity-check matrix is %s", path.name, names[0])
    return matrix


def _is_matrix(array: Any) -> bool:
    if getattr(array, "ndim", 0) != 2 or min(array.shape) < 2 or array.dtype.kind not in "biuf":
        return False
    values = array if isinstance(array, np.ndarray) else array.data
    return array.dtype.kind == "b" or bool(((values == np.round(values)) & (abs(values) < np.float64(2**31))).all())
