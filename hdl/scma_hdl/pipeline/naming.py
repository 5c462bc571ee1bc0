"""Naming a pipeline's registers after the Python that made them, for Verilog that people will read."""

import ast
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import count
from linecache import getlines
from pathlib import Path
from types import FrameType
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib.memory import Memory

HELPERS = str(Path(__file__).parent)
"""The code here makes the registers, but only its callers know what they hold."""
MODULE_BUILDERS = ("__init__", "elaborate")
MOST_LABELS = 2

_is_naming = ContextVar("is_naming", default=False)


@contextmanager
def readable_names() -> Iterator[None]:
    """For all that is made meanwhile. It slows elaboration, so simulations and builds do without."""
    before = _is_naming.set(True)
    try:
        yield
    finally:
        _is_naming.reset(before)


def is_naming() -> bool:
    return _is_naming.get()


def new_signal(shape: Any, kind: str, copy_of: Value | None = None, **options: Any) -> Signal:
    """It is called `kind`, or with `readable_names` after the statement that needs it.

    A register that only delays a signal has that one's name, with `_d` and the number of such steps.
    """
    if not is_naming():
        return Signal(shape, name=kind, **options)
    label, place = _origin()
    signal = Signal(shape, name=_delayed_name(copy_of) or label + f"_{kind}" * (kind != "stage"), **options)
    signal.src_loc = place
    return signal


def add_memory(m: Module, memory: Memory) -> None:
    if not is_naming():
        m.submodules += memory
        return
    label = _origin()[0]
    for number in count():
        with suppress(NameError):  # that name is taken
            m.submodules[f"{label}_ram_{number}"] = memory
            return


def _origin() -> tuple[str, tuple[str, int]]:
    """What the calling statements assign to, the outer one first, and the file and line of the inner one."""
    labels, places = list[str](), []
    frame: FrameType | None = sys._getframe()
    while frame and len(labels) < MOST_LABELS:
        file, line = frame.f_code.co_filename, frame.f_lineno
        if not file.startswith(HELPERS):
            places.append((file, line))
            labels += [label for label in [_labels(file).get(line)] if label and label not in labels]
        if frame.f_code.co_name in (("elaborate",) if file.startswith(HELPERS) else MODULE_BUILDERS):
            break
        frame = frame.f_back
    return "_".join(reversed(labels)) or "output", places[0] if places else (file, line)


def _delayed_name(value: Any) -> str | None:
    while getattr(value, "operator", None) in ("s", "u"):  # only its sign is read otherwise
        (value,) = value.operands
    if not isinstance(value, Signal) or not value.name.isidentifier():
        return None
    found = re.fullmatch(r"(.*)_d(\d+)", value.name)
    return f"{found[1]}_d{int(found[2]) + 1}" if found else f"{value.name}_d1"


@cache
def _labels(file: str) -> dict[int, str]:
    """By line: what its statement assigns to, or else the name of its function."""
    labels: dict[int, str] = {}
    # An outer node comes before those inside it, which then take its lines.
    for node in ast.walk(ast.parse("".join(getlines(file)))):
        if isinstance(node, ast.FunctionDef):
            words = [] if node.name in MODULE_BUILDERS else [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            words = re.findall(r"[A-Za-z]\w*", ast.unparse(target), re.ASCII)
            words = [word for word in words if word not in ("self", "pipe", "m", "d", "comb", "sync")][:MOST_LABELS]
            # Where a statement gives only a time, its function says more.
            if not words or words[-1].endswith(("time", "written")):
                continue
        else:
            continue
        lines = range(node.lineno, (node.end_lineno or node.lineno) + 1)
        labels |= dict.fromkeys(lines, "_".join(word.strip("_") for word in words))
    return labels
