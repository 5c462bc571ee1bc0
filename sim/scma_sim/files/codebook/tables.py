"""CSV and its kin: a table of values, perhaps after columns that say whose the rows are."""

import re
from collections import Counter
from math import prod
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Complexes
from scma_golden.errors import InputError
from scma_sim.files.codebook.cells import Row, filled_down, parse_number, split_table
from scma_sim.files.codebook.contents import MOST_ENTRIES, Contents
from scma_sim.files.codebook.layouts import ORDER
from scma_sim.files.codebook.names import by_heads, by_titles, refuse_a_stray_head, require_parts_in_order

INDEX_HEADS = {
    "user": "user|layer|ue|j",
    "resource": "resource|subcarrier|tone|rb|k",
    "symbol": "symbol|codeword|m",
    "bits": "bit|binary",
}
LEAST_PAIRED = 8
"""The fewest real columns that may be pairs."""


def read_table(text: str) -> Contents:
    sheet = split_table(text)
    heads, rows = sheet.heads, sheet.rows
    columns = [list(column) for column in zip(*(cells for _, cells in rows), strict=True)]
    names = list(map(_axis_named, heads))
    if "symbol" not in names:
        names = ["symbol" if name == "bits" else name for name in names]
    if _is_a_count(columns[0]) and len(set(columns[0])) == len(rows) > 2 and not names[0]:  # the rows' own numbers
        heads, columns, names = heads[1:], columns[1:], names[1:]
    # A spreadsheet saves a merged cell in its first row alone.
    columns = [
        filled_down(own) if names[at] or (not at and _holds_words(own)) else own for at, own in enumerate(columns)
    ]
    labels = _label_columns(columns, names)
    value_heads = [head for at, head in enumerate(heads) if at not in labels]
    table = _values(value_heads, [own for at, own in enumerate(columns) if at not in labels], rows)
    named = [at for at in labels if names[at] in ORDER]
    if len(named) > 2 or (len(named) == 2 and _tell_apart([columns[at] for at in named])):
        labels = named  # the others are remarks
    if len(labels) < 2:
        if sheet.gap and table.all():
            raise InputError(
                f"line {sheet.gap} has no numbers, and the table no zeros: "
                "write 0 where a user leaves a resource out, or delete the empty rows"
            )
        has_titles = len(set(sheet.titles)) > 1 or not labels
        return Contents.of(by_titles(sheet.titles if has_titles else columns[labels[0]], table))
    if len(labels) == 3 and table.shape[1] == 2 and np.isrealobj(table):
        require_parts_in_order(value_heads)
        table = table @ [[1], [1j]]
    axes = [names[at] or "" for at in labels]
    values = _scattered([_ranks(columns[at], rows) for at in labels], axes, table, rows)
    if np.isrealobj(values) and len(labels) == 2 and table.shape[1] >= LEAST_PAIRED:
        return Contents.of(values.reshape(-1, table.shape[1]))
    if not all(axes) or len(set(axes)) < len(axes):
        return Contents.of(values)
    return Contents({"": values}, ",".join([*axes, *(name for name in ORDER if name not in axes)]))


def _axis_named(head: str) -> str | None:
    fits = (
        name for name, words in INDEX_HEADS.items() if re.fullmatch(f"({words})s?[ _]?(index|idx|id|no)?", head.lower())
    )
    return next(fits, None)


def _is_a_count(cells: list[str]) -> bool:
    """Whether they are all the whole numbers from 0 or 1 up to some other."""
    numbers = set(map(parse_number, cells))
    return len(numbers) > 1 and numbers in (set(range(len(numbers))), set(range(1, len(numbers) + 1)))


def _holds_words(cells: list[str]) -> bool:
    return all(parse_number(cell) is None for cell in cells)


def _tell_apart(labels: list[list[str]]) -> bool:
    return bool(labels) and len(set(zip(*labels, strict=True))) == len(labels[0])


def _label_columns(columns: list[list[str]], names: list[str | None]) -> list[int]:
    """Those that are named so or hold words, and as many first columns of counts as it takes to tell the rows apart."""
    labels = [at for at, own in enumerate(columns) if names[at] or (all(own) and _holds_words(own))]
    more = list(labels)
    for at, own in enumerate(columns[:3]):
        if at not in more and not _tell_apart([columns[label] for label in more]):
            if not _is_a_count(own):
                break
            more.append(at)
    return sorted(more if _tell_apart([columns[at] for at in more]) and len(columns[0]) > 4 else labels)


def _values(heads: list[str], columns: list[list[str]], rows: list[Row]) -> NDArray[Any]:
    """(row, column). A blank row is 0, and columns that are named alike but for real and imaginary are joined."""
    if not columns:
        raise InputError("it has no column of values")
    for (line, _), *cells in zip(rows, *columns, strict=True):
        if any(cells) and (wrong := [cell for cell in cells if parse_number(cell) is None]):
            raise InputError(f"line {line}: {wrong[0][:30]!r} is not a number")
    table: Complexes = np.array([[parse_number(cell) or 0j for cell in cells] for cells in columns]).T
    refuse_a_stray_head(heads)
    return by_heads(heads, table if table.imag.any() else table.real)


def _ranks(cells: list[str], rows: list[Row]) -> list[int]:
    """Counted from 0, whether the file counts from 0 or 1, or has names such as R1. A slip must not add a user."""
    forms = [re.sub(r"\d+", "0", "".join(cell.lower().split())) for cell in cells]
    usual = Counter(forms).most_common(1)[0][0]
    for (line, _), cell, form in zip(rows, cells, forms, strict=True):
        if form != usual and "0" in usual and (usual == "0" or "0" not in form):
            raise InputError(f"line {line}: the label {cell[:30]!r} is unlike the others in its column")
    numbers = [tuple(map(float, re.findall(r"\d+", cell))) for cell in cells]
    keys = list(zip(numbers, forms, strict=True))
    places = {key: place for place, key in enumerate(sorted(dict.fromkeys(keys), key=itemgetter(0)))}
    return [places[key] for key in keys]


def _scattered(indices: list[list[int]], axes: list[str], table: NDArray[Any], rows: list[Row]) -> NDArray[Any]:
    """With an axis for each label, and after two of them one for the columns. Edges that are left out are zero."""
    if len(indices) > 3 or (len(indices) == 3 and table.shape[1] > 1):
        raise InputError("it needs a column each for user, resource and symbol, and one or two of values")
    seen = set()
    for (line, _), key in zip(rows, zip(*indices, strict=True), strict=True):
        if key in seen:
            raise InputError(f"line {line} has the labels of an earlier line: name the columns user, resource, symbol")
        seen.add(key)
    if prod(shape := [*(max(own) + 1 for own in indices), table.shape[1]]) > MOST_ENTRIES:
        raise InputError(f"it is over the limit of {MOST_ENTRIES} entries")
    values, is_given = np.zeros(shape, dtype=table.dtype), np.zeros(shape[:-1], dtype=bool)
    values[*indices], is_given[*indices] = table, True
    if len(indices) == 2:
        # A smaller user lacks only the last symbols.
        if "symbol" in axes and (np.diff(is_given.astype(int), axis=axes.index("symbol")) > 0).any():
            raise InputError("a symbol has no line, though a later one has: give them all")
        return values
    # Along the symbols' axis, whichever that is, an edge is given whole or not at all.
    if not any((is_given.all(axis) == is_given.any(axis)).all() for axis in range(3)):
        raise InputError("some of a user's values on a resource have no line: give them all, with 0 where need be")
    return values[..., 0]
