"""The arrays that a MATLAB script spells out, as in `CB(:,:,1) = [...]`. The script is parsed, and never run."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.errors import InputError
from scma_sim.files.codebook.contents import Contents
from scma_sim.files.codebook.expressions import Expression, Token, require_small, whole

TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+|\.\.\..*\n|[%\#].*)
    |(?:\d+(?:\.(?![*/^']|\.\.)\d*)?|\.\d+)(?:[ed][-+]?\d+)?[ij]?(?!\w)
    |(?<![\w\])}.'])'[^'\n]*'|"[^"\n]*"|\w+(?:\.[a-z]\w*)*|\.[*/^']|[=~<>]=|\n|.""",
    re.VERBOSE | re.IGNORECASE,
)
BLOCK_COMMENT = re.compile(r"^[^\S\n]*%\{[^\S\n]*$.*?(?:^[^\S\n]*%\}[^\S\n]*$|\Z)", re.MULTILINE | re.DOTALL)
PRINTED = re.compile(r"=[^\S\n]*\n((?:[-+.\deij \t]*\n)+)", re.IGNORECASE)
"""A matrix as MATLAB prints it, with no brackets."""
LEAST_NUMBERS = 8
"""In a matrix that could be part of a codebook."""
OPENERS = ("if", "for", "parfor", "while", "switch", "try")
CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch")


def read_literals(text: str) -> Contents:
    script = _Script()
    for statement in _statements(text):
        script.read(statement)
    contents = Contents.of(script.earlier | script.texts | _as_stored(script.variables))
    contents.flaws += script.flaws
    contents.lost += script.lost
    return contents


def _as_stored(variables: dict[str, Complexes | None]) -> dict[str, Any]:
    return {name: own if own.imag.any() else own.real for name, own in variables.items() if own is not None}


def _statements(text: str) -> Iterator[list[Token]]:
    text = BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    text = PRINTED.sub(lambda found: f"= [\n{found[1][:-1]}]\n" if found[1].strip() else found[0], text)
    tokens, depth, line, follows_space = list[Token](), 0, 1, False
    for found in TOKEN.finditer(text):
        word = found[0]
        depth = max(0, depth + (word in ("(", "[", "{")) - (word in (")", "]", "}")))
        if not depth and word in (";", ",", "\n"):
            yield tokens
            tokens = []
        elif not found["space"]:
            tokens.append(Token(word, line, follows_space))
        line, follows_space = line + word.count("\n"), bool(found["space"])
    yield tokens


def _cells(tokens: list[Token]) -> Iterator[list[Token]]:
    cell, depth = list[Token](), 0
    for token in tokens:
        depth += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))
        if depth or token.text not in (",", ";", "\n"):
            cell.append(token)
        elif cell:
            yield cell
            cell = []
    if cell:
        yield cell


class _Script:
    """Follows the assignments. A variable that anything else is assigned to has no value from there on."""

    def __init__(self) -> None:
        self.variables: dict[str, Complexes | None] = {}
        self.earlier: dict[str, Any] = {}
        """Arrays that were replaced, as by another `case`. Each is a rival of the last."""
        self.texts: dict[str, str] = {}
        self.flaws: list[str] = []
        self.lost: list[str] = []
        self._pages: dict[str, set[tuple[int, int]]] = {}
        self._depth = 0

    def read(self, tokens: list[Token]) -> None:
        if tokens and tokens[0].text in ("else", "otherwise"):
            tokens = tokens[1:]
        words = [token.text for token in tokens]
        if not words or words[0] == "function":
            return
        self._depth = max(0, self._depth + (words[0] in OPENERS) - (words[0] in CLOSERS))
        if "=" not in words[1:]:
            return
        equals, name = words.index("=", 1), words[0]
        if name in OPENERS or not name[0].isalpha():
            self.variables |= dict.fromkeys(word for word in words[1:equals] if word.isidentifier())
        elif len(words) == 3 and words[2][0] in "'\"":
            self.texts[name] = words[2][1:-1]
        else:
            try:
                self._assign(name, tokens[1:equals], tokens[equals + 1 :], tokens[0].line)
            except (InputError, RecursionError) as error:
                self._forget(name, f"line {tokens[0].line}, in {name}: {error}", equals > 1, words)

    def _forget(self, name: str, flaw: str, is_partly: bool, words: list[str]) -> None:
        """It may have been the codebook if it held, or was to hold, a matrix with signs."""
        family = (own for key, own in self.variables.items() if key.partition("{")[0] == name and own is not None)
        had_signs = any(own.size >= LEAST_NUMBERS and (own.imag.any() or (own.real < 0).any()) for own in family)
        numbers = sum(bool(re.match(r"\.?\d", word)) for word in words)
        (self.lost if had_signs or ("[" in words and "-" in words and numbers >= LEAST_NUMBERS) else self.flaws).append(
            flaw
        )
        self.variables |= {own: None for own in self.variables if own.startswith(f"{name}{{")} | {name: None}
        if is_partly:
            self._pages.setdefault(name, set())

    def _assign(self, name: str, index: list[Token], source: list[Token], line: int) -> None:
        is_update = any(token.text == name for token in source)
        if is_update and self._depth:
            raise InputError("it changes under a condition or in a loop: run the script, and save a .mat")
        shape = "".join(token.text for token in index)
        if not shape and [token.text for token in source[:1] + source[-1:]] == ["{", "}"]:
            for number, cell in enumerate(_cells(source[1:-1]), 1):
                self._assign(f"{name}{{{number}}}", [], cell, line)
            return
        value = Expression(source, self.variables).value()
        if cell_index := re.fullmatch(r"\{(?:1,)?(\d+)(?:,1)?\}", shape):
            name, shape = f"{name}{{{int(cell_index[1][:9])}}}", ""
        if not shape:
            if self._depth and value.size == 1 and np.any(self.variables.get(name, value) != value):
                raise InputError("its value depends on a condition")
            if not is_update:
                self._retire(name, line)
            self.variables[name] = value
            return
        if not (place := re.fullmatch(r"\(((?::,)*)([^:,]+)((?:,:)*)\)", shape)) or shape.count(",") != 2:
            raise InputError(f"only whole pages can be assigned, as in {name}(:,:,1)")
        axis = place[1].count(":")
        page = whole(Expression(index[1 + 2 * axis : len(index) - 1 - len(place[3])], self.variables).value()) - 1
        if (axis, page) in self._pages.get(name, ()):
            if page:
                raise InputError(f"page {page + 1} is given twice")
            self._retire(name, line)
        self._set_page(name, axis, page, value)

    def _retire(self, name: str, line: int) -> None:
        self.earlier |= _as_stored({f"{name}@{line}": self.variables.pop(name, None)})
        self._pages.pop(name, None)

    def _set_page(self, name: str, axis: int, page: int, value: Complexes) -> None:
        if name in self.variables and self.variables[name] is None and name in self._pages:
            return  # one of its pages is unknown, and that is already said
        known, pages = self.variables.get(name), self._pages.setdefault(name, set())
        # What it held before the first page, if anything, is a placeholder, whose size need not be known.
        old = np.moveaxis(np.atleast_3d(known), axis, 0) if known is not None and known.size else value[None, ...][:0]
        if old.shape[1:] != value.shape:
            raise InputError(f"this page has shape {value.shape}, but the others have {old.shape[1:]}")
        require_small([page + 1, value.size])
        new = np.pad(old, ((0, max(0, page + 1 - len(old))), (0, 0), (0, 0)))
        new[page] = value
        self.variables[name] = np.moveaxis(new, 0, axis)
        pages.add((axis, page))
