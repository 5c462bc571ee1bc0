"""MacKay's alist, and Kaiserslautern's form of it for GF(q)."""

import logging
from collections.abc import Iterator

import numpy as np

from scma_golden.errors import InputError
from scma_golden.fec.field import FIELDS, products
from scma_golden.fec.ldpc import MAX_BITS, Ldpc
from scma_sim.files.code.lines import Lines

VALUES = ("elements", "exponents")
KINDS = ("column", "row")
Side = dict[tuple[int, int], tuple[int, int]]
"""By each entry's own and other index, its value and its line."""

log = logging.getLogger(__name__)


def parse_alist(lines: Lines, name: str, values: str | None = None) -> Ldpc:
    """Lists may be padded with zeros. With a field's order as a third number, each index has a value after it.

    Some files hold the matrix transposed. That is assumed if it has more rows than columns, and no codeword but zero.
    """
    columns, rows, field = [*lines.numbers("the first line, with the columns and rows,", 2, 3), 2][:3]
    lines.require_within("a size", [columns, rows], 1, MAX_BITS)
    if field not in FIELDS:
        raise lines.fault(f"the field's order is {field}, but must be 2, 4 or 16")
    has_only_rows = field > 2 and len(lines.next_words()) == columns > 2
    by_row = (_rows_alone if has_only_rows else _both_sides)(lines, (columns, rows), field)
    elements = _elements(lines, by_row, field, name, values)
    entries = np.array([(*at, element) for at, element in zip(by_row, elements, strict=True)]).reshape(-1, 3)
    try:
        return lines.code(entries, columns, field, [], name)
    except InputError:
        if columns >= rows:
            raise
        return lines.code(entries[:, [1, 0, 2]], rows, field, [], name)


def _degrees(lines: Lines, counts: tuple[int, int], most: list[int]) -> list[list[int]]:
    degrees = []
    for side in (0, 1):
        degrees.append(lines.wrapped(f"the list of {KINDS[side]} degrees", counts[side]))
        lines.require_within(f"a {KINDS[side]}'s degree", degrees[side], 0, min(most[side], counts[1 - side]))
    return degrees


def _both_sides(lines: Lines, counts: tuple[int, int], field: int) -> Side:
    """The rows, once the columns have been found to agree."""
    degrees = _degrees(lines, counts, lines.numbers("the line with the greatest degrees", 2))
    sides = [dict(_lists(lines, KINDS[side], degrees[side], counts[1 - side], field)) for side in (0, 1)]
    lines.require_end()
    for side in (0, 1):
        for (own, other), (value, lines.at) in sides[side].items():
            if (mirrored := sides[1 - side].get((other, own))) is None or mirrored[0] != value:
                fault = f"has another value for it, on line {mirrored[1]}" if mirrored else "does not list it"
                raise lines.fault(f"{KINDS[side]} {own + 1} lists {KINDS[1 - side]} {other + 1}, which {fault}")
    return sides[1]


def _rows_alone(lines: Lines, counts: tuple[int, int], field: int) -> Side:
    """With no line of greatest degrees, and no lists of the columns."""
    column_degrees, row_degrees = _degrees(lines, counts, [MAX_BITS] * 2)
    by_row = dict(_lists(lines, "row", row_degrees, counts[0], field))
    lines.require_end()
    listed = np.bincount([column for _, column in by_row], minlength=counts[0])
    for column in np.flatnonzero(listed != column_degrees)[:1]:
        given = column_degrees[column]
        raise lines.fault(f"the rows list column {column + 1} {listed[column]} times, but its degree is {given}")
    return by_row


def _elements(lines: Lines, by_row: Side, field: int, name: str, values: str | None) -> list[int]:
    """A value of 0 proves that they are powers of α, and one of q − 1 that they are not."""
    written = [value for value, _ in by_row.values()]
    if values is None and 0 not in written and field - 1 not in written and written:
        log.info("%s: its values are taken as elements. If they are powers of α, add ,values=exponents", name)
    are_exponents = field > 2 and (values == "exponents" if values else 0 in written and field - 1 not in written)
    for value, lines.at in by_row.values():
        lines.require_within("a value", [value], 1 - are_exponents, field - 1 - are_exponents)
    if not are_exponents:
        return written
    powers = [1]
    while len(powers) < field - 1:
        powers.append(int(products(field)[powers[-1], 2]))
    return [powers[exponent] for exponent in written]


def _lists(
    lines: Lines, kind: str, degrees: list[int], others: int, field: int
) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    """Each entry's own and other index, with its value and its line."""
    for own, degree in enumerate(degrees):
        if not degree:
            lines.skip_zeros()
            continue
        numbers = lines.numbers(f"the list of {kind} {own + 1}")
        if field > 2 and len(numbers) % 2:
            raise lines.fault("each index needs a value after it")
        pairs = zip(numbers[::2], numbers[1::2], strict=True) if field > 2 else ((index, 1) for index in numbers)
        listed = [(index, value) for index, value in pairs if index]
        lines.require_within("an index", [index for index, _ in listed], 1, others)
        lines.require_within("a value", [value for _, value in listed], 0, field - 1)
        if len(dict(listed)) < len(listed):
            raise lines.fault(f"{kind} {own + 1} lists an index twice")
        if len(listed) != degree:
            raise lines.fault(f"{kind} {own + 1} lists {len(listed)} entries, but its degree is given as {degree}")
        yield from (((own, index - 1), (value, lines.at)) for index, value in listed)
