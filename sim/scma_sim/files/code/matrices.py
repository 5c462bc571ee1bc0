"""A parity-check matrix that is written out: whole, or as a base matrix of shifts."""

import logging
import re
from statistics import mode
from typing import Any

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.errors import InputError, require_between
from scma_golden.fec.ldpc import MAX_BITS, Ldpc
from scma_golden.fec.quasi_cyclic import EMPTY, expanded
from scma_sim.files.code.lines import WHOLE, Lines

MAX_ENTRIES = 1 << 20

log = logging.getLogger(__name__)


def parse_qc(lines: Lines, name: str) -> Ldpc:
    """AFF3CT's form: `columns rows size`; the shifts; and perhaps a row with 0 for punctured columns."""
    columns, rows, size = lines.numbers("the first line, with the columns, the rows and the size of a block,", 3)
    lines.require_within("a size", [columns, rows, size], 1, MAX_BITS)
    lines.require_within("a side of the whole matrix", [columns * size, rows * size], 1, MAX_BITS)
    shifts, entries = [], 0
    for row in range(rows):
        shifts.append(lines.numbers(f"row {row + 1} of the base matrix", columns))
        lines.require_within("a shift", shifts[-1], EMPTY, MAX_BITS)
        entries += size * (columns - shifts[-1].count(EMPTY))
        lines.require_within("the number of ones so far", [entries], 0, MAX_ENTRIES)
    is_sent = lines.numbers("the row that says which columns are sent", columns) if lines else [1] * columns
    lines.require_within("after the last row of shifts, a mark for a column that is sent", is_sent, 0, 1)
    lines.require_end()
    punctured = np.flatnonzero(np.repeat(is_sent, size) == 0).tolist()
    return lines.code(_lifted(np.array(shifts), size, name), columns * size, 2, punctured, name)


def parse_table(lines: Lines) -> Ints:
    """Lines of equally many numbers, with no header."""
    width, typed = mode(lines.widths()), lines.text.splitlines()
    for at, words in lines.titles:
        if len(words) == width and any(map(WHOLE.fullmatch, words)):
            lines.at = at
            raise lines.fault("it is as long as a row, but is not all numbers: mend it, or put # before a title")
    rows, gaps = list[list[int]](), set[tuple[int, ...]]()
    while lines:
        rows.append(lines.numbers("a row of the matrix", width))
        gaps.add(_empty_cells(typed[lines.at - 1]))
        if len(gaps) > 1:
            raise lines.fault("its empty cells are not those of the rows above: fill each with 0, or for shifts −1")
        if len(rows) == 1 and width > 3 and rows[0] in (list(range(width)), list(range(1, width + 1))):
            raise lines.fault("it numbers the columns: remove it, or if it is a row of the matrix, move it down")
    return np.array(rows)


def _empty_cells(line: str) -> tuple[int, ...]:
    cells = re.split(r"[,;\t]", line.strip().rstrip(",;\t "))
    return tuple(place for place, cell in enumerate(cells) if not cell.strip(' "'))


def code_of_matrix(matrix: Any, name: str, size: int | None, field: int | None) -> Ldpc:
    """From a dense or a sparse array of whole numbers. With the `size` of a block they are shifts."""
    if size is not None:
        return _code_of_shifts(matrix, name, size)
    checks, symbols = matrix.nonzero()
    values = np.asarray(matrix[checks, symbols], np.int64).ravel() if len(checks) else checks
    if (values < 0).any() or (field is None and (values > 1).any()):
        in_a_field = ", or for a matrix over GF(q) ,field=Q" * bool((values > 0).all())
        raise InputError(
            f"it has numbers other than 0 and 1, and no header: for a base matrix of shifts add the size of a block, "
            f"as in {name},size=Z{in_a_field}"
        )
    require_between("the number of entries that are not 0", len(values), 1, MAX_ENTRIES)
    if matrix.shape[0] > matrix.shape[1]:
        raise InputError(f"it has {matrix.shape[0]} checks of only {matrix.shape[1]} symbols: transpose it")
    return Ldpc(np.stack([checks, symbols, values], axis=1), matrix.shape[1], 2 if field is None else field, name=name)


def _code_of_shifts(matrix: Any, name: str, size: int) -> Ldpc:
    require_between("size", size, 1, MAX_BITS)
    require_between("a side of the whole matrix", max(matrix.shape) * size, 1, MAX_BITS)
    if not isinstance(matrix, np.ndarray) or (matrix < EMPTY).any():
        raise InputError("a base matrix is dense, with −1 for an empty block and no lower number: leave size out")
    require_between("the number of ones", size * int((matrix != EMPTY).sum()), 1, MAX_ENTRIES)
    return Ldpc(_lifted(matrix.astype(np.int64), size, name), matrix.shape[1] * size, name=name)


def _lifted(shifts: Ints, size: int, name: str) -> Ints:
    if (shifts >= size).any():
        log.info("%s: its shifts count modulo the size of a block, %d", name, size)
    return expanded(shifts, size)
