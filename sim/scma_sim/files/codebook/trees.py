"""JSON: nested lists, with complex numbers as pairs, texts or objects."""

from typing import Any

import numpy as np

from scma_sim.files.codebook.cells import parse_number
from scma_sim.files.codebook.contents import Contents
from scma_sim.files.text import parse_json

PART_KEYS = (("re", "im"), ("real", "imag"), ("r", "i"))


def read_json(text: str) -> Contents:
    return Contents.of(_as_arrays(parse_json(text)))


def _as_arrays(node: Any) -> Any:
    """Every list of equally shaped numbers becomes an array."""
    if isinstance(node, str):
        return node if (number := parse_number(node)) is None else np.array(number if number.imag else number.real)
    if isinstance(node, dict):
        members = {key: _as_arrays(value) for key, value in node.items()}
        parts = {key.lower(): value for key, value in members.items()}
        for real, imag in PART_KEYS:
            if len(members) == 2 and parts.keys() == {real, imag} and _are_alike(list(parts.values())):
                return np.array(parts[real] + 1j * parts[imag])
        return members
    if isinstance(node, list):
        items = list(map(_as_arrays, node))
        if any(isinstance(item, np.ndarray) and not item.ndim for item in items):
            # A null or a word among numbers must spoil its array, and not split it.
            items = [np.array(np.nan) if item is None or isinstance(item, str) else item for item in items]
        return np.array(items) if _are_alike(items) else items
    return np.array(float(node)) if type(node) in (int, float) else None


def _are_alike(items: list[Any]) -> bool:
    return all(isinstance(item, np.ndarray) for item in items) and len({item.shape for item in items}) == 1
