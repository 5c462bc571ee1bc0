"""Assigning to a part of an array, as `CB(:,:,j) = ...` and `CB(k,:,j) = ...` do in MATLAB."""

from collections.abc import Callable

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.errors import InputError
from scma_sim.files.codebook.expressions import Computed, Token, require_small, whole

CONDITIONAL = "it changes under a condition or in a loop"

Place = tuple[tuple[int, ...] | None, ...]
"""Along each axis, the indices from 0, or None for a colon."""


def place_of(indices: list[list[Token]], value_of: Callable[[list[Token]], Complexes]) -> Place:
    def along(tokens: list[Token]) -> tuple[int, ...] | None:
        words = [token.text for token in tokens]
        if words == [":"]:
            return None
        if ":" in words:
            colon = words.index(":")
            chosen = tuple(range(whole(value_of(tokens[:colon])) - 1, whole(value_of(tokens[colon + 1 :]))))
        else:
            chosen = tuple(whole(index) - 1 for index in value_of(tokens).flat)
        if not chosen:
            raise InputError("an index is empty")
        return chosen

    return tuple(map(along, indices))


def in_words(place: Place) -> str:
    indices = [":" if own is None else " ".join(str(index + 1) for index in own[:8]) for own in place]
    is_page = len(indices) == 3 and indices.count(":") == 2
    return f"page {''.join(indices).strip(':')}" if is_page else f"the part ({','.join(indices)})"


def assigned(old: Complexes | None, place: Place, value: Complexes, may_overwrite: bool) -> Complexes:
    """The array grows as it must. Where there is none yet, the value gives each colon its length."""
    if old is None or not old.size:
        old = np.zeros(_first_shape(place, value), dtype=np.complex128)
    if old.ndim > len(place):
        raise InputError(f"it has {old.ndim} axes, and needs an index for each")
    old = old.reshape(old.shape + (1,) * (len(place) - old.ndim))
    before: tuple[int, ...] = old.shape
    indices = [range(length) if own is None else own for own, length in zip(place, before, strict=True)]
    lengths = tuple(map(len, indices))
    if value.size != 1 and value.squeeze().shape != tuple(length for length in lengths if length != 1):
        raise InputError(f"{in_words(place)} has shape {value.shape}, but its place has {lengths}")
    shape = [max(length, max(own, default=-1) + 1) for own, length in zip(indices, before, strict=True)]
    require_small(shape)
    require_small(lengths)
    new, part = np.pad(old, [(0, gap) for gap in np.subtract(shape, before)]), np.ix_(*map(list, indices))
    if not may_overwrite and new[part].any():
        raise Computed(CONDITIONAL)
    new[part] = value.reshape(lengths) if value.size > 1 else value.item()
    return new


def _first_shape(place: Place, value: Complexes) -> list[int]:
    wide = [axis for axis, own in enumerate(place) if own is None or len(own) > 1]
    lengths = value.shape if len(wide) >= value.ndim else value.squeeze().shape
    by_axis = dict(zip(wide, lengths, strict=False))
    return [by_axis.get(axis, 1) if own is None else 0 for axis, own in enumerate(place)]
