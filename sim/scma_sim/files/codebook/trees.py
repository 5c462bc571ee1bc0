"""JSON: nested lists, with complex numbers as pairs, texts or objects."""

import json
from typing import Any

import numpy as np

from scma_golden.errors import InputError
from scma_sim.files.codebook.cells import parse_number
from scma_sim.files.codebook.contents import Contents

PART_KEYS = (("re", "im"), ("real", "imag"), ("r", "i"))


def read_json(text: str) -> Contents:
    try:
        return Contents.of(_as_arrays(json.loads(text)))
    except json.JSONDecodeError as error:
        raise InputError(f"it is not valid JSON: {error}") from None


def _as_arrays(node: Any) -> Any:
    """Every list of equally shaped numbers becomes an array."""
    if isinstance(node, str):
        return node if (number := parse_number(node)) is None else np.array(number if number.imag else number.real)
    if isinstance(node, dict):
        parts = {key.lower(): _as_arrays(value) for key, value in node.items()}
        for real, imag in PART_KEYS:
            if parts.keys() == {real, imag} and _are_alike(list(parts.values())):
                return np.array(parts[real] + 1j * parts[imag])
        return {key: parts[key.lower()] for key in node}
    if isinstance(node, list):
        items = list(map(_as_arrays, node))
        if any(isinstance(item, np.ndarray) and not item.ndim for item in items):
            # A null or a word among numbers must spoil its array, and not split it.
            items = [np.array(np.nan) if item is None or isinstance(item, str) else item for item in items]
        return np.array(items) if _are_alike(items) else items
    return np.array(float(node)) if type(node) in (int, float) else None


def _are_alike(items: list[Any]) -> bool:
    return all(isinstance(item, np.ndarray) for item in items) and len({item.shape for item in items}) == 1
