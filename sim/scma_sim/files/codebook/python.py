"""The arrays that Python source spells out, as in `user1 = np.array([...])`. It is parsed, and never run."""

import ast
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.errors import InputError
from scma_sim.files.codebook.contents import A_PROGRAM, ANOTHER_ARRAY, Contents, has_signs

MAKERS = ("array", "asarray", "matrix", "tensor")


def read_python(text: str) -> Contents:
    try:
        with warnings.catch_warnings(action="ignore"):
            program = ast.parse(text)
    except (SyntaxError, ValueError, MemoryError) as error:
        raise InputError(f"it is not valid Python ({error}): mend it, or save the array with np.save") from None
    arrays: dict[str, NDArray[Any]] = {}
    lost = []
    statements = (node for node in ast.walk(program) if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign))
    for statement in sorted(statements, key=lambda node: node.lineno):
        target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
        is_new = isinstance(target, ast.Name | ast.Attribute) and not isinstance(statement, ast.AugAssign)
        name = ast.unparse(target).partition("[")[0]
        if is_new and (array := _literal(statement.value)) is not None:
            if name in arrays:  # each is a rival of the last
                arrays[f"{name}@{statement.lineno}"] = arrays[name]
            arrays[name] = array
            continue
        named = {ast.unparse(node) for node in ast.walk(statement) if isinstance(node, ast.Name | ast.Attribute)}
        signed = {own for own, array in arrays.items() if has_signs(array)}
        if signed & named and not _only_measures(statement.value):
            advice = f"{A_PROGRAM} np.save('codebook.npy', {name})"
            lost.append(
                f"line {statement.lineno} computes {name}. {advice}" + f". {ANOTHER_ARRAY}" * bool(signed - named)
            )
    contents = Contents.of(arrays)
    contents.lost += lost[::-1]
    contents.flaws.append("it spells none out, and a program is never run: add np.save('codebook.npy', THE_ARRAY)")
    return contents


def _literal(node: ast.expr | None) -> NDArray[Any] | None:
    """Nested lists of numbers, bare or in a call such as `np.array(..., dtype=complex)`."""
    if isinstance(node, ast.Call) and node.args and ast.unparse(node.func).rpartition(".")[2] in MAKERS:
        node = node.args[0]
    if not isinstance(node, ast.List | ast.Tuple):
        return None
    try:
        array = np.array(ast.literal_eval(node))
    except (ValueError, TypeError):
        return None
    return array if array.dtype.kind in "iufc" else None


def _only_measures(node: ast.expr | None) -> bool:
    """As `CB.shape`, `CB.shape[0]` and `len(CB)` do."""
    text = ast.unparse(node) if node else ""
    return text.partition("[")[0].endswith(".shape") or text.startswith("len(")
