"""The arrays that Python source spells out, as in `user1 = np.array([...])`. It is parsed, and never run."""

import ast
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.errors import InputError
from scma_sim.files.codebook.contents import A_PROGRAM, ANOTHER_ARRAY, Contents, has_signs
from scma_sim.files.codebook.literals import BOOK_NAME

MAKERS = ("array", "asarray", "matrix", "tensor")
Binding = ast.Assign | ast.AnnAssign | ast.AugAssign | ast.For


def read_python(text: str) -> Contents:
    try:
        with warnings.catch_warnings(action="ignore"):
            program = ast.parse(text)
    except (SyntaxError, ValueError, MemoryError) as error:
        cause = str(error).replace("<unknown>, ", "")
        raise InputError(f"it is not valid Python, with {cause}: mend it, or save the array with np.save") from None
    arrays: dict[str, NDArray[Any]] = {}
    lost, views = list[str](), dict[str, str]()
    for statement in sorted(
        (node for node in ast.walk(program) if isinstance(node, Binding)), key=lambda at: at.lineno
    ):
        signed = {own for own, array in arrays.items() if has_signs(array)}
        if isinstance(statement, ast.For):  # to change a row in the loop is to change its array
            views |= {row: own for row in _names(statement.target) for own in signed & _names(statement.iter)}
            continue
        target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
        is_new = isinstance(target, ast.Name | ast.Attribute) and not isinstance(statement, ast.AugAssign)
        name = ast.unparse(target).partition("[")[0]
        name, values = name if is_new else views.get(name, name), _literal(statement.value) if is_new else None
        if (array := _as_array(values)) is not None:
            if name in arrays:  # each is a rival of the last
                arrays[f"{name}@{statement.lineno}"] = arrays[name]
            arrays[name] = array
            continue
        sources = signed & (_names(statement) | {name})
        if (sources or _has_a_signed_table(statement)) and not _only_measures(statement.value):
            is_meant = arrays.pop(name, None) is not None or BOOK_NAME.search(name)
            flaw = f"line {statement.lineno} computes {name}. {A_PROGRAM} np.save('codebook.npy', {name})"
            if values is not None:
                flaw = f"line {statement.lineno}, in {name}: its rows are not all numbers, or differ in length"
            lost.append(flaw + f". {ANOTHER_ARRAY}" * bool(signed - sources if is_meant else signed))
    contents = Contents.of(arrays)
    contents.lost += lost[::-1]
    contents.flaws += contents.lost
    contents.flaws.append("it spells none out, and a program is never run: add np.save('codebook.npy', THE_ARRAY)")
    return contents


def _names(tree: ast.AST) -> set[str]:
    return {ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Name | ast.Attribute)}


def _literal(node: ast.expr | None) -> Any:
    """Nested lists, bare or in a call such as `np.array(..., dtype=complex)`."""
    if isinstance(node, ast.Call) and node.args and ast.unparse(node.func).rpartition(".")[2] in MAKERS:
        node = node.args[0]
    with suppress(ValueError, TypeError):
        return ast.literal_eval(node) if isinstance(node, ast.List | ast.Tuple) else None
    return None


def _as_array(values: Any) -> NDArray[Any] | None:
    with suppress(ValueError):
        return array if (array := np.array(values)).dtype.kind in "iufc" else None
    return None


def _has_a_signed_table(statement: ast.stmt) -> bool:
    """Such a list of lists may be one user's, and the others must not pass for the whole codebook."""
    lists = (node for node in ast.walk(statement) if isinstance(node, ast.List))
    tables = (node for node in lists if any(isinstance(row, ast.List) for row in node.elts))
    return any(isinstance(node, ast.USub | ast.Sub) for table in tables for node in ast.walk(table))


def _only_measures(node: ast.expr | None) -> bool:
    """As `CB.shape`, `CB.shape[0]` and `len(CB)` do."""
    text = ast.unparse(node) if node else ""
    return text.partition("[")[0].endswith(".shape") or text.startswith("len(")
