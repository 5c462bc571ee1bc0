"""A code as the recipe or the file that gives it back."""

from contextlib import suppress

import numpy as np

from scma_golden.errors import InputError
from scma_golden.fec.code import Code
from scma_golden.fec.ldpc import Ldpc
from scma_golden.fec.quasi_cyclic import base_matrix
from scma_golden.fec.turbo import Turbo
from scma_sim.files.code.recipes import is_recipe, make_code


def recipe_of(code: Code) -> str | None:
    recipes = [code.name] if is_recipe(code.name) else []
    if isinstance(code, Turbo):
        size = code.information_bits
        recipes += [f"turbo:{size}", f"turbo:{size},rate={size}/{len(code.sent)}"]
    for recipe in recipes:
        with suppress(InputError):  # a code of the user's may have any name
            if make_code(recipe) == code:
                return recipe
    return None


def matrix_file(code: Ldpc) -> tuple[str, str]:
    """Its ending and its text. Only a .qc file can say what is punctured."""
    if not code.is_plain:
        raise InputError("no file format holds a code's CRC, interleaver or repeated bits: give the code as nr:K,N")
    if len(code.sent) == code.length * code.bits_per_symbol:
        return ".alist", _text(_alist(code))
    if code.field > 2:
        raise InputError(f"no file format holds a punctured code over GF({code.field}): keep it in Python")
    shifts, size = base_matrix(code)
    is_sent = np.isin(np.arange(0, code.length, size), code.sent).astype(int)
    return ".qc", _text([[*shifts.T.shape, size], *shifts.tolist(), is_sent.tolist()])


def _alist(code: Ldpc) -> list[list[int]]:
    columns: list[list[int]] = [[] for _ in range(code.length)]
    rows: list[list[int]] = [[] for _ in code.degrees]
    step = 1 if code.field == 2 else 2
    for check, place in np.argwhere(code.is_edge).tolist():
        symbol, value = code.members[check, place], code.weights[check, place]
        columns[symbol] += [check + 1, value][:step]
        rows[check] += [symbol + 1, value][:step]
    degrees = [[len(own) // step for own in side] for side in (columns, rows)]
    head = [code.length, len(rows), code.field][: 1 + step]
    return [head, list(map(max, degrees)), *degrees, *(own or [0] for own in columns + rows)]


def _text(lines: list[list[int]]) -> str:
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
