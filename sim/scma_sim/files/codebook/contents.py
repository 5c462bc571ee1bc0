"""What a file holds, whatever its format: arrays with names."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.errors import InputError
from scma_sim.files.arrays.allowance import MOST_ARRAYS, PassedOver
from scma_sim.files.codebook.names import MAGNITUDE, PHASE, imaginary_partner, polar_fault

CODEBOOK_FILE_VERSION = 1
MOST_ENTRIES = 1 << 18
"""A larger array is no codebook, and is not loaded."""
MOST_IN_ALL = 8 * MOST_ENTRIES
"""Of all the arrays that a file holds, or that a script computes."""
MOST_STACKED = 16
"""Codebooks along a fourth axis."""
AXES_KEYS, VERSION_KEYS = ("axes", "scma_axes"), ("version", "scma_version")
"""The plain names are functions in MATLAB."""
ANOTHER_ARRAY = "If the codebook is another array, name it with --variable"
A_PROGRAM = "It is a program, which is never run here. To get a file that is read, run it with one more line:"


@dataclass
class Contents:
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Numbers only. A file with one array may give it the name ''."""
    axes: str | None = None
    """If the file says what they are."""
    flaws: list[str] = field(default_factory=list)
    """Why something in the file is not among the arrays."""
    lost: list[str] = field(default_factory=list)
    """Those of the flaws that may have cost the codebook itself, each with what to do."""
    derived: dict[str, str] = field(default_factory=dict)
    """For an array, where a script makes something of it that could not be followed."""

    @classmethod
    def of(cls, tree: Any) -> "Contents":
        """From nested dicts, lists of arrays, arrays and texts."""
        contents, top = cls(), {key.lower(): value for key, value in tree.items()} if isinstance(tree, dict) else {}
        contents._add("", tree)
        texts = (top[key] for key in AXES_KEYS if isinstance(top.get(key), str))
        contents.axes = next((text for text in texts if re.search("user.*resource|resource.*user", text.lower())), None)
        for version in (np.ravel(top[key]).tolist() for key in VERSION_KEYS if contents.axes and key in top):
            if version != [CODEBOOK_FILE_VERSION]:
                raise InputError(f"it has version {version}, and this release reads version {CODEBOOK_FILE_VERSION}")
        contents._join_parts()
        contents._drop_polar_parts()
        return contents

    def _add(self, name: str, value: Any) -> None:
        if len(self.arrays) > MOST_ARRAYS:
            raise InputError(f"it is over the limit of {MOST_ARRAYS} arrays: save only what is needed")
        if isinstance(value, np.ndarray) and value.size > MOST_ENTRIES:
            value = PassedOver(f"its array of shape {value.shape} is over the limit of {MOST_ENTRIES} entries")
        if isinstance(value, PassedOver):
            self.flaws.append(f"{name}: {value}".removeprefix(": "))
        elif isinstance(value, np.ndarray) and value.dtype.kind in "iufc" and value.size > 1:
            if np.iscomplexobj(value) and value.ndim == 4 and min(value.shape) > 1 and value.shape[3] <= MOST_STACKED:
                self.arrays |= {f"{name}(:,:,:,{at + 1})": value[..., at] for at in range(value.shape[3])}
            else:
                self.arrays[name] = value if np.iscomplexobj(value) else value.astype(np.float64)
        elif isinstance(value, dict):
            for key, part in value.items():
                self._add(f"{name}.{key}".lstrip("."), part)
        elif isinstance(value, list):
            for place, part in enumerate(value, 1):
                self._add(f"{name}{{{place}}}", part)

    def _join_parts(self) -> None:
        """Two real arrays of one shape, named alike but for real and imaginary, are one complex array."""
        for name in list(self.arrays):
            if name in self.arrays and (found := imaginary_partner(name, self.arrays)):
                (partner, stem), real, imag = found, self.arrays[name], self.arrays[found[0]]
                if real.shape == imag.shape and np.isrealobj(real) and np.isrealobj(imag):
                    del self.arrays[name], self.arrays[partner]
                    self.arrays[name if stem in self.arrays else stem] = real + 1j * imag

    def _drop_polar_parts(self) -> None:
        """Phases have signs and the graph's zeros, so they would pass for a codebook."""
        by_shape: dict[tuple[int, ...], list[str]] = defaultdict(list)
        for name, array in self.arrays.items():
            if np.isrealobj(array) and (PHASE.search(name) or MAGNITUDE.search(name)):
                by_shape[array.shape].append(name)
        for names in by_shape.values():
            if fault := polar_fault(names):
                self.flaws.insert(0, fault)
                self.arrays = {name: array for name, array in self.arrays.items() if name not in names}

    def series(self) -> dict[str, list[str]]:
        """Tables that are numbered in a row, as C1, C2... or the cells of one array: each may be one user's."""
        numbered: dict[str, dict[int, str]] = defaultdict(dict)
        for name, array in self.arrays.items():
            is_table = array.ndim == 2 or (array.shape[2:] == (2,) and np.isrealobj(array))
            if is_table and (match := re.fullmatch(r"(.*?)(\d{1,6})(\D*)", name)):
                numbered[f"{match[1]}#{match[3]}"][int(match[2])] = name
        rows = ([own[number] for number in sorted(own)] for own in numbered.values() if _is_a_row(sorted(own)))
        return {f"{names[0]}..{names[-1]}": names for names in rows}

    def stacked(self, names: list[str]) -> NDArray[Any]:
        """With the users last. Smaller tables are padded."""
        tables = [own if (own := self.arrays[name]).ndim == 2 else own @ [1, 1j] for name in names]
        shape = np.max([table.shape for table in tables], axis=0)
        if shape.prod() * len(tables) > MOST_ENTRIES:
            return np.zeros(0)
        return np.stack([np.pad(table, [(0, gap) for gap in shape - table.shape]) for table in tables], axis=-1)


def has_signs(array: NDArray[Any]) -> bool:
    return bool(array.imag.any() or (array.real < 0).any())


def _is_a_row(numbers: list[int]) -> bool:
    return len(numbers) > 1 and numbers[0] <= 1 and numbers[-1] - numbers[0] == len(numbers) - 1
