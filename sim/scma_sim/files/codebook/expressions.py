"""The value of a constant MATLAB expression: numbers, matrices, arithmetic and a few pure functions."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.errors import InputError
from scma_sim.files.arrays.allowance import Allowance
from scma_sim.files.codebook.contents import MOST_ENTRIES

CONSTANTS = {"i": 1j, "j": 1j, "pi": np.pi}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "cos", "sin", "conj", "real", "imag", "abs")},
    "complex": lambda real, imag=0: real + 1j * imag,
    "zeros": lambda *counts: np.zeros(_shape(counts)),
    "cat": lambda axis, *parts: _joined(list(map(np.atleast_3d, parts)), whole(axis) - 1),
    "permute": lambda array, order: np.atleast_3d(array).transpose([whole(at) - 1 for at in order.flat]),
    "reshape": lambda array, *counts: array.reshape(_shape(counts), order="F"),
}
ELEMENTWISE: dict[str, Callable[..., Any]] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": pow}
LEVELS = (("+", "-"), ("*", "/", ".*", "./"))


class Computed(InputError):
    """The script does more than spell an array out."""


@dataclass(frozen=True, slots=True)
class Token:
    text: str
    line: int
    follows_space: bool


END = Token("", 0, False)


def whole(value: Complexes | np.complex128) -> int:
    if value.size != 1 or not 1 <= (number := value.item()).real <= MOST_ENTRIES or number != int(number.real):
        raise InputError("an index or a size is not a small whole number")
    return int(number.real)


def require_small(shape: tuple[int, ...] | list[int]) -> None:
    if prod(shape) > MOST_ENTRIES:
        raise InputError(f"an array is over the limit of {MOST_ENTRIES} entries")


def _shape(counts: tuple[Complexes, ...]) -> list[int]:
    shape = [whole(count) for own in counts for count in own.flat]
    require_small(shape := shape * (2 if len(shape) == 1 else 1))
    return shape


def _joined(parts: list[Complexes], axis: int) -> Complexes:
    require_small([sum(part.size for part in parts)])
    try:
        return np.concatenate(parts, axis)
    except ValueError:
        raise InputError("the rows or blocks of a matrix differ in size") from None


class Expression:
    """A recursive descent over one expression's tokens. A variable that is None has no known value."""

    def __init__(self, tokens: list[Token], variables: Mapping[str, Complexes | None], allowance: Allowance) -> None:
        self._allowance = allowance
        self._tokens, self._variables, self._place = [*tokens, END, END], variables, 0

    def value(self) -> Complexes:
        try:
            with np.errstate(all="ignore"):
                result = self._binary(0, in_matrix=False)
        except InputError:
            raise
        except (ValueError, TypeError, RecursionError):
            raise InputError("the sizes or the arguments in it do not fit") from None
        self._expect("")
        return result

    @property
    def _next(self) -> Token:
        return self._tokens[self._place]

    def _take(self, *texts: str) -> str | None:
        if (text := self._next.text) not in texts:
            return None
        self._place += 1
        return text

    def _expect(self, text: str) -> None:
        if self._take(text) is None:
            raise InputError(f"{self._next.text[:30]!r} is unexpected" if self._next.text else f"{text!r} is missing")

    def _binary(self, level: int, in_matrix: bool) -> Complexes:
        if level == len(LEVELS):
            value = self._signed(in_matrix)
            self._allowance.spend(value.size - 1)
            return value
        value = self._binary(level + 1, in_matrix)
        while self._next.text in LEVELS[level]:
            # In a matrix, `1 -2` is two entries, and `1 - 2` and `1-2` are one.
            if in_matrix and not level and self._next.follows_space and not self._tokens[self._place + 1].follows_space:
                break
            value = _applied(self._take(*LEVELS[level]) or "", value, self._binary(level + 1, in_matrix))
            self._allowance.spend(value.size - 1)
        return value

    def _signed(self, in_matrix: bool, takes_powers: bool = True) -> Complexes:
        if sign := self._take("+", "-"):
            value = self._signed(in_matrix, takes_powers)
            return 0 - value if sign == "-" else value
        value = self._primary(in_matrix)
        while takes_powers and (operator := self._take("^", ".^", "'", ".'")):
            if "'" in operator:
                value = value.conj().T if operator == "'" else value.T
            else:
                value = _applied(operator, value, self._signed(in_matrix, takes_powers=False))
        return value

    def _primary(self, in_matrix: bool) -> Complexes:
        if not (text := self._next.text):
            raise InputError("it ends too soon")
        self._place += 1
        if text == "[":
            return self._matrix()
        if text == "(":
            value = self._binary(0, in_matrix=False)
            self._expect(")")
            return value
        if re.match(r"\.?\d", text):
            return np.full((1, 1), complex(text.lower().replace("d", "e").replace("i", "j")))
        if text in self._variables or text in CONSTANTS:
            if (known := self._variables.get(text, CONSTANTS.get(text))) is None:
                raise Computed(f"{text} has no constant value")
            if self._next.text == "(" and not (in_matrix and self._next.follows_space):
                raise Computed(f"{text} is indexed, which is more than a literal")
            return np.array(known, dtype=np.complex128, ndmin=2)
        if text not in FUNCTIONS:
            raise Computed(f"{text[:30]!r} is not a number or a constant")
        self._expect("(")
        arguments = [self._binary(0, in_matrix=False)]
        while self._take(","):
            arguments.append(self._binary(0, in_matrix=False))
        self._expect(")")
        if text not in ("complex", "zeros", "cat", "permute", "reshape") and len(arguments) > 1:
            raise InputError(f"{text} takes one argument")
        return np.array(FUNCTIONS[text](*arguments), dtype=np.complex128)

    def _matrix(self) -> Complexes:
        rows: list[list[Complexes]] = [[]]
        while not self._take("]"):
            if self._take(";", "\n"):
                rows.append([])
            elif not self._take(","):
                rows[-1].append(self._binary(0, in_matrix=True))
        joined = [_joined(row, 1) for row in rows if row]
        return _joined(joined, 0) if joined else np.zeros((0, 0), dtype=np.complex128)


def _applied(operator: str, left: Complexes, right: Complexes) -> Complexes:
    if operator == "*" and left.size > 1 < right.size:
        if left.ndim > 2 or right.ndim > 2:
            raise Computed("* of arrays with pages is more than a literal")
        require_small([len(left), right.shape[1]])
        return left @ right
    if (operator == "/" and right.size > 1) or (operator == "^" and left.size * right.size > 1):
        raise Computed(f"{operator} of matrices is more than a literal")
    dimensions = max(left.ndim, right.ndim)
    left, right = (side.reshape(side.shape + (1,) * (dimensions - side.ndim)) for side in (left, right))
    require_small(np.broadcast_shapes(left.shape, right.shape))
    return np.array(ELEMENTWISE[operator[-1]](left, right))
