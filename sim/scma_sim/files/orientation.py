"""MATLAB's habits in a file of samples: blocks in columns, and symbols that count from 1."""

import logging
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.errors import InputError
from scma_golden.link.link import Link

AXES_KEY, ROWS, COLUMNS = "scma_axes", "block,sample", "sample,block"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Orientation:
    """NumPy's files have one order of axes. In MATLAB's the shapes decide, and where they cannot the file must."""

    path: Path
    is_matlab: bool
    has_columns: bool
    is_stated: bool

    @classmethod
    def of(cls, path: Path, is_matlab: bool, shape: tuple[int, ...], stated_axes: Any, link: Link) -> "Orientation":
        """`shape` is that of the samples, and `stated_axes` the file's `scma_axes`."""
        if stated_axes is not None:
            if (axes := "".join(str(stated_axes).lower().split())) not in (ROWS, COLUMNS):
                raise InputError(f"{AXES_KEY} must be the text '{ROWS}' or '{COLUMNS}'")
            return cls(path, is_matlab, axes == COLUMNS, True)
        if not is_matlab or len(shape) != 2:
            return cls(path, is_matlab, False, False)
        length = link.block_length
        if length > 1 and length in shape and set(shape) <= {length, link.sent_length}:
            raise InputError(
                f"samples has shape {shape}, so its rows or its columns may be the blocks: "
                f"add {AXES_KEY} = '{ROWS}' or '{COLUMNS}' to the file"
            )
        if (has_columns := shape[0] == length != shape[1]) and shape[1] > 1:
            log.info("%s: each column of samples is a block", path)
        return cls(path, is_matlab, has_columns, False)

    def of_antennas(self, shape: tuple[int, ...], link: Link) -> "Orientation":
        """For samples that have an axis of antennas too. MATLAB's users put the blocks last."""
        if self.is_stated or not self.is_matlab or len(shape) != 3:
            return self
        return replace(self, has_columns=sorted(shape[:2]) == sorted((link.antennas, link.block_length)))

    def blocks(self, array: NDArray[Any]) -> NDArray[Any]:
        """Samples or a channel as (block, N). One block may be a row or a column."""
        return np.atleast_2d(array.T if self.has_columns else array)

    def arranged(self, name: str, array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any] | None:
        """In this shape, whose first axis counts the blocks, or None. Axes of length 1 may be left out."""
        axes = [axis for axis, length in enumerate(shape) if length != 1]
        orders = [axes[::-1] if self.has_columns and self.is_stated else axes]
        if self.is_matlab:
            orders += [axes, axes[::-1], sorted(axes, key=lambda axis: axis == 0)]
        array = array.squeeze()
        fitting = [order for order in orders if array.shape == tuple(shape[axis] for axis in order)]
        if not fitting:
            return None
        if self.has_columns and not self.is_stated and any(order != fitting[0] for order in fitting):
            raise InputError(
                f"{name} has shape {array.shape}, which leaves the order of its axes open: "
                f"save it with the blocks last and the other axes reversed too, and add {AXES_KEY} = '{COLUMNS}'"
            )
        return array.transpose(np.argsort(fitting[0]).tolist()).reshape(shape)

    def from_zero(self, symbols: Ints, sizes: tuple[int, ...]) -> Ints:
        """`sizes` are along the last axis."""
        if not self.is_matlab or symbols.min() < 1:
            return symbols
        if (symbols == sizes).any():
            log.info("%s: its symbols count from 1", self.path)
            return symbols - 1
        log.warning("%s: its symbols may count from 0 or 1, and are taken to count from 0", self.path)
        return symbols
