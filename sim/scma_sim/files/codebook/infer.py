"""Finding the codebook among a file's arrays, and the order of its axes, from where the zeros are."""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError, unknown
from scma_sim.files.codebook.contents import Contents, has_signs
from scma_sim.files.codebook.faults import plain_fault
from scma_sim.files.codebook.layouts import HABIT, layouts_named, layouts_of
from scma_sim.files.codebook.reading import DOUBTFUL, SPARSE, UNSIGNED, UNUSUAL, Reading

DUST = 1e-14
"""An edge whose values are all below this share of the greatest is what rounding left of zeros."""
MOST_LISTED = 6


def infer(contents: Contents, name: str, variable: str | None, axes: str | None) -> tuple[Codebook, str]:
    """The codebook, and a sentence on what was inferred, if anything was."""
    series, flaws, stated_axes = contents.series(), list(contents.flaws), axes or contents.axes
    arrays = contents.arrays | {label: contents.stacked(names) for label, names in series.items()}
    if variable is not None:
        alike = [label for label in arrays if label.lower() == variable.lower()]
        variable = alike[0] if len(alike) == 1 else variable
        if variable not in arrays:
            raise InputError(
                f"--variable: {unknown('array', variable, arrays)}{''.join('; ' + at for at in flaws[:1])}"
            )
        arrays = {variable: arrays[variable]}
    elif contents.lost:
        raise InputError(contents.lost[0])
    faults: dict[str, str] = {}
    found = {
        label: _best_readings(label, array, name, stated_axes, label in series, flaws, faults)
        for label, array in arrays.items()
    }
    for label, names in series.items() if variable is None else ():
        has_wholes = any(
            own.is_usual and own.codebook.size > 2 < own.codebook.users for part in names for own in found[part]
        )
        found |= {dropped: [] for dropped in ([label] if has_wholes or not found[label] else names)}
    if len(arrays) == 1 and not (any(found.values()) or stated_axes or faults):
        found = {label: _as_one_user(label, array, name) for label, array in arrays.items()}
    if not (readings := [own for own in found.values() if own]):
        shapes = ", ".join(f"{label or 'an array'} of shape {array.shape}" for label, array in [*arrays.items()][:6])
        cause = flaws[0] if flaws else f"it has {shapes}" if shapes else "it has no array of numbers"
        raise InputError(f"it holds no codebook{f' with the axes {stated_axes}' if stated_axes else ''}: {cause}")

    wholes = [own for own in readings if not any(own[0].is_half_of(other[0]) for other in readings)]
    rivals = _likeliest(wholes)
    _refuse_a_faulty_rival(rivals[0][0], arrays, faults)
    agreed = [one for one in rivals[0] if all(any(map(one.is_same, others)) for others in rivals[1:])]
    if not agreed:
        listed = "; ".join(f"{own[0].variable} ({own[0].size})" for own in rivals[:MOST_LISTED])
        raise InputError(f"it holds different codebooks: {listed}. Choose one with --variable")
    if len(agreed) == 1 and not (stated_axes or agreed[0].variable in series):
        agreed += _overlooked(agreed[0], arrays[agreed[0].variable], name)
    if len(agreed) > 1:
        listed = "; ".join(f"{one.layout} ({one.size})" for one in agreed[:MOST_LISTED])
        raise InputError(f"{agreed[0].variable or 'its array'} can be read as {listed}. Choose one with --axes")
    if not stated_axes and agreed[0].is_far_fetched:
        raise InputError(
            f"{agreed[0].variable or 'its array'} fits best as {agreed[0].layout} ({agreed[0].size}), which is "
            "unusual. Give its --axes: part-user:6-resource,symbol is six users' real parts above their imaginary ones"
        )
    facts = _account(agreed[0], rivals, len(arrays), stated_axes)
    sources = series.get(agreed[0].variable, [agreed[0].variable]) if variable is None else []
    uses = (contents.derived.get(own.partition("{")[0]) for own in sources)
    facts += [f"{use}, which is not used" for use in uses if use][:1]
    if variable is None and (spread := _spread_by_a_graph(agreed[0], arrays)):
        return spread[1], "; ".join([*facts, f"its rows lie on the resources that {spread[0]} gives"])
    return agreed[0].codebook, "; ".join(facts)


def _as_one_user(label: str, array: NDArray[Any], name: str) -> list[Reading]:
    """A plain constellation, with a row for each dimension, if the array can be one."""
    table = array.reshape(1, -1) if array.size == max(array.shape) else array
    if table.ndim == 2 and has_signs(table) and np.isfinite(table).all():
        with suppress(InputError):
            layouts = layouts_named(table, ",".join(HABIT))
            return [Reading(label, layout, Codebook(layout.values(table), name)) for layout in layouts]
    return []


def _overlooked(chosen: Reading, array: NDArray[Any], name: str) -> list[Reading]:
    """Readings that the zeros do not rule out, and that are too likely to be passed over without a word."""
    if chosen.standing == DOUBTFUL and array.all():
        return _as_one_user(chosen.variable, array, name)
    # Some codebooks do have an MED of 0, so the field's own order of axes stands even then.
    if chosen.habit < UNUSUAL or not chosen.is_undecodable:
        return []
    others = []
    for layout in layouts_of(array):
        with suppress(InputError):
            other = Reading(chosen.variable, layout, Codebook(layout.values(array), name))
            fits = other.standing <= chosen.standing and other.stray_zeros <= chosen.stray_zeros
            others += [other] * (fits and not other.is_undecodable)
    return others


def _likeliest(readings: list[list[Reading]]) -> list[list[Reading]]:
    """Of each array's best readings, those of the best standing. The first has the least doubt about its axes."""

    def rank(own: list[Reading]) -> tuple[int, bool]:
        """Almost any table with zeros, such as one of signatures, can be read as users of two symbols."""
        return own[0].standing, own[0].layout.is_table and own[0].codebook.size == 2

    rivals = [own for own in readings if rank(own) == min(map(rank, readings))]
    return sorted(rivals, key=lambda own: (len(own) > 1, own[0].layout.is_table))


def _refuse_a_faulty_rival(best: Reading, arrays: dict[str, NDArray[Any]], faults: dict[str, str]) -> None:
    """A slip in the codebook must not hand its place to an older copy, or to a workspace's random samples."""
    shape = arrays[best.variable].shape
    for label, fault in faults.items():
        array = arrays[label]
        is_signed = np.iscomplexobj(array) or (array < 0).any()
        if is_signed and (not best.is_usual or (np.iscomplexobj(array) and array.shape == shape)):
            raise InputError(f"{fault}. If the codebook is {best.variable}, name it with --variable")


def _best_readings(
    label: str,
    array: NDArray[Any],
    name: str,
    axes: str | None,
    is_by_user: bool,
    flaws: list[str],
    faults: dict[str, str],
) -> list[Reading]:
    """`is_by_user` says that the third axis is known to count the users.

    `flaws` gets why there is no reading, and `faults` too if the array has a codebook's zeros.
    """
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        flaws.append(f"{label or 'its array'} has NaN, infinity or no number at {place}, counting from 0")
        if not array.all():
            faults[label] = flaws[-1]
        return []
    if not axes and array.ndim > 3:
        array = array.squeeze()
    readings, refusals = list[Reading](), []
    for layout in layouts_named(array, axes) if axes else layouts_of(array):
        if is_by_user and not axes and layout.names[2:3] != (("user",),):
            continue
        values = layout.values(array)
        if not axes:
            values[abs(values).max(axis=2) < DUST * abs(values).max()] = 0
        try:
            reading = Reading(label, layout, Codebook(values, name))
        except InputError as error:
            refusals.append(f"with {label or 'its array'} as {layout}, {error}")
            continue
        is_whole = reading.codebook.users > 1 < reading.codebook.resources or len(layout.names) == array.ndim > 2
        if axes or (is_whole and reading.standing != UNSIGNED):
            readings = _contenders([*readings, reading])
    chosen = min(readings, key=_preference, default=None)
    is_in_doubt = not (readings or refusals) if axes else not (is_by_user or (chosen and chosen.is_plain))
    if is_in_doubt and (fault := plain_fault(array, min(chosen.codebook.size, 4) if chosen else 4)):
        faults[label] = f"with {label or 'its array'} {fault}"
        flaws.insert(0, f"{faults[label]}. If its axes are others, give --axes")
        return []
    if not chosen:
        flaws += refusals[:1] * (array.ndim > 2 or np.iscomplexobj(array) or not (array >= 0).all())
        if is_by_user and refusals and not array.all():
            faults[label] = refusals[0]
        return []
    readings = [one for one in readings if _preference(one) == _preference(chosen) or one.rivals(chosen)]
    return [one for place, one in enumerate(readings) if not any(map(one.is_same, readings[:place]))]


def _contenders(readings: list[Reading]) -> list[Reading]:
    """The best so far, and those that may yet rival the best. Each holds a copy of the array, so the rest must go."""
    best = min(map(_preference, readings))
    return [one for one in readings if _preference(one) == best or "part" in one.layout.order]


def _preference(reading: Reading) -> tuple[Any, ...]:
    is_underloaded = reading.standing == SPARSE and reading.codebook.users < reading.codebook.resources
    return reading.misfit, reading.habit, is_underloaded


def _spread_by_a_graph(chosen: Reading, arrays: dict[str, NDArray[Any]]) -> tuple[str, Codebook] | None:
    """Some keep only each user's own rows, beside the graph's matrix of 0 and 1."""
    book = chosen.codebook
    for label, array in arrays.items() if book.graph.matrix.all() else ():
        for edges in (array, array.T) if array.ndim == 2 and set(array.flat) == {0, 1} else ():
            if len(edges) == book.users and (edges.sum(axis=1) == book.resources).all() and edges.any(axis=0).all():
                values = np.zeros((*edges.shape, book.size), dtype=np.complex128)
                values[edges == 1] = book.values.reshape(-1, book.size)
                return label, Codebook(values, book.name)
    return None


def _account(chosen: Reading, rivals: list[list[Reading]], arrays: int, stated_axes: str | None) -> list[str]:
    facts = []
    if arrays > 1:
        others = ", ".join(own[0].variable for own in rivals[1:])
        facts.append(f"the codebook is {chosen.variable}" + f", with the same in {others}" * bool(others))
    if not stated_axes:
        ground = (
            "the zeros" if chosen.standing == SPARSE else "the field's habit" if chosen.habit < UNUSUAL else "the shape"
        )
        facts.append(f"its axes are {chosen.layout} ({chosen.size}), by {ground}")
    return facts
