"""CSV and its kin: a table of numbers, perhaps with a title, a header, and columns that say whose the rows are."""

import csv
import re
from collections import Counter
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Complexes
from scma_golden.errors import InputError
from scma_sim.files.codebook.contents import MOST_ENTRIES, REAL, Contents
from scma_sim.files.codebook.layouts import ORDER

INDEX_HEADS = {"user": "user|layer|j", "resource": "resource|subcarrier|tone|k", "symbol": "symbol|codeword|m"}
IMAGINARY = re.compile(r"imag|(?<![a-z])im(?![a-z])")

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


def parse_number(text: str) -> complex | None:
    """As people, NumPy and MATLAB write one: `-0.5`, `0,5`, `(1+2j)`, `1 - 2i`, `1+-2j`."""
    plain = "".join(text.lower().split()).replace(",", ".").replace("+-", "-").replace("*", "")
    try:
        return complex(re.sub(r"i(?=\)?$)", "j", plain)) if re.search(r"\d|nan|inf", plain) else None
    except ValueError:
        return None


def read_table(text: str) -> Contents:
    heads, rows = _split(text)
    columns = [list(column) for column in zip(*(cells for _, cells in rows), strict=True)]
    indices, values = dict[str, list[int]](), list[tuple[str, list[complex]]]()
    for place, (head, cells) in enumerate(zip(heads, columns, strict=True)):
        numbers = [parse_number(cell) for cell in cells]
        names = [name for name, words in INDEX_HEADS.items() if re.fullmatch(f"({words})s?([ _]?(index|id|no))?", head)]
        is_row_count = not place and not head and any(heads) and numbers == list(range(len(rows)))
        if names and names[0] not in indices:
            indices[names[0]] = _ranks(cells)
        elif not is_row_count and numbers.count(None) < len(numbers):
            if None in numbers:
                at = numbers.index(None)
                raise InputError(f"line {rows[at][0]}: {cells[at][:30]!r} is not a number")
            values.append((head, [number or 0 for number in numbers]))
    table: NDArray[Any] = _paired(values)
    if not table.imag.any() and not any(IMAGINARY.search(head) for head in heads):
        table = table.real
    if len(indices) < 2:
        return Contents.of(table)
    return Contents({"": _scattered(indices, table, rows)}, ",".join(ORDER))


def _split(text: str) -> tuple[list[str], list[Row]]:
    """The header's cells, empty if there is none, and the rows with numbers."""
    lines = [(at, re.split("[#%]", line)[0].rstrip()) for at, line in enumerate(text.splitlines(), 1)]
    lines = [(at, line) for at, line in lines if line]
    middle = lines[len(lines) // 2 :]
    delimiter = next((mark for mark in "\t;,|" if 2 * sum(mark in line for _, line in middle) > len(middle)), " ")
    heads: list[str] = []
    rows: list[Row] = []
    for at, line in lines:
        joined = re.sub(r" ([-+]) ", r"\1", line.strip()) if delimiter == " " else line
        cells = [cell.strip() for cell in next(csv.reader([joined], delimiter=delimiter, skipinitialspace=True))]
        while cells and not cells[-1]:
            cells.pop()
        numbers = [parse_number(cell) for cell in cells]
        is_column_count = (
            not rows and len(cells) > 2 and numbers[not cells[0] :] == [*range(len(cells) - (not cells[0]))]
        )
        is_title = (
            len(cells) < 3 + 9 * (delimiter == " ") and numbers[:1] == [None] and numbers.count(None) >= len(cells) / 2
        )
        if numbers.count(None) == len(cells) or is_title or is_column_count:
            heads = heads if rows or not cells else [cell.lower() for cell in cells]
        else:
            rows.append((at, cells))
    if not rows:
        raise InputError("it has no rows of numbers, and is in no other format that a codebook can have")
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    for at, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {at} has {len(cells)} cells, but most rows have {width}")
    return heads if len(heads) == width else [""] * width, rows


def _ranks(cells: list[str]) -> list[int]:
    """Counted from 0, whether the file counts from 0 or 1, or has names."""
    numbers = {cell: parse_number(cell) for cell in cells}
    keys = list(numbers) if None in numbers.values() else sorted(numbers, key=lambda cell: (numbers[cell] or 0).real)
    places = {key: place for place, key in enumerate(keys)}
    return [places[cell] for cell in cells]


def _paired(columns: list[tuple[str, list[complex]]]) -> Complexes:
    """(row, column). Columns whose heads say real and imaginary are joined."""
    real = [own for head, own in columns if REAL.search(head) or head == "i"]
    imag = [own for head, own in columns if IMAGINARY.search(head) or head == "q"]
    if real and len(real) == len(imag):
        return np.array(np.transpose(real) + 1j * np.transpose(imag))
    if not columns:
        raise InputError("it has no column of values")
    return np.array([own for _, own in columns], dtype=np.complex128).T


def _scattered(indices: dict[str, list[int]], table: Complexes, rows: list[Row]) -> Complexes:
    """What no column counts runs along the row. Edges that are left out are zero."""
    if len(indices) == 3 and table.shape[1] > 1:
        raise InputError("beside user, resource and symbol it needs one column of values, or two named real and imag")
    given, seen = [indices[name] for name in ORDER if name in indices], set()
    for (line, _), key in zip(rows, zip(*given, strict=True), strict=True):
        if key in seen:
            raise InputError(f"line {line} repeats an earlier line's {' and '.join(indices)}")
        seen.add(key)
    if prod(shape := [*(max(own) + 1 for own in given), table.shape[1]]) > MOST_ENTRIES:
        raise InputError(f"it is over the limit of {MOST_ENTRIES} entries")
    values, is_given = np.zeros(shape, dtype=np.complex128), np.zeros(shape[:-1], dtype=bool)
    values[*given], is_given[*given] = table, True
    if len(given) == 2:
        return np.moveaxis(values, 2, next(axis for axis, name in enumerate(ORDER) if name not in indices))
    is_due = is_given.any(axis=1, keepdims=True) & is_given.any(axis=2, keepdims=True)
    if (missing := np.argwhere(is_due & ~is_given)).size:
        raise InputError("no line has user {}, resource {} and symbol {}, counting from 0".format(*missing[0]))
    return values[..., 0]
