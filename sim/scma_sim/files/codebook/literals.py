"""The arrays that a MATLAB script spells out, as in `CB(:,:,1) = [...]`. The script is parsed, and never run."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.errors import InputError
from scma_sim.files.arrays.allowance import DEEPEST, Allowance
from scma_sim.files.codebook.contents import A_PROGRAM, ANOTHER_ARRAY, MOST_ENTRIES, MOST_IN_ALL, Contents, has_signs
from scma_sim.files.codebook.expressions import Computed, Expression, Token
from scma_sim.files.codebook.parts import CONDITIONAL, Place, assigned, in_words, place_of
from scma_sim.files.codebook.printed import bracketed

TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+|\.\.\..*\n|[%\#].*)
    |(?:\d+(?:\.(?![*/^']|\.\.)\d*)?|\.\d+)(?:[ed][-+]?\d+)?[ij]?(?!\w)
    |(?<![\w\])}.'])'[^'\n]*'|"[^"\n]*"|\w+(?:\.[a-z]\w*)*|\.[*/^']|[=~<>]=|\n|.""",
    re.VERBOSE | re.IGNORECASE,
)
BLOCK_COMMENT = re.compile(r"^[^\S\n]*%\{[^\S\n]*$.*?(?:^[^\S\n]*%\}[^\S\n]*$|\Z)", re.MULTILINE | re.DOTALL)
BRACKETS = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)
LEAST_NUMBERS = 8
"""In a matrix that could be part of a codebook."""
BOOK_NAME = re.compile(r"(?<![a-z])cb|book", re.IGNORECASE)
SIZES = ("size", "length", "numel", "ndims")
OPENERS = ("if", "for", "parfor", "while", "switch", "try")
CLOSERS = ("end", "endif", "endfor", "endwhile", "endswitch")


def read_literals(text: str) -> Contents:
    script = _Script()
    for statement in _statements(text):
        script.read(statement)
    contents = Contents.of(script.earlier | script.texts | _as_stored(script.variables))
    contents.flaws += script.flaws
    contents.lost += script.lost + [f"{flaw}. {ANOTHER_ARRAY}" for flaw in script.unfinished()]
    contents.derived = script.derived
    return contents


def _as_stored(variables: dict[str, Complexes | None]) -> dict[str, Any]:
    return {name: own if own.imag.any() else own.real for name, own in variables.items() if own is not None}


def _statements(text: str) -> Iterator[list[Token]]:
    text = BLOCK_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    tokens, depth, line, follows_space = list[Token](), 0, 1, False
    for found in TOKEN.finditer(bracketed(text)):
        word = found[0]
        depth = max(0, depth + BRACKETS.get(word, 0))
        if depth > DEEPEST:
            raise InputError(f"line {line}: its brackets are nested deeper than the limit of {DEEPEST}")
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
        depth += BRACKETS.get(token.text, 0)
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
        self.derived: dict[str, str] = {}
        self._signed: set[str] = set()
        """Variables that hold, or whose cells hold, a matrix that could be part of a codebook."""
        self._cells: dict[str, list[str]] = defaultdict(list)
        self._restarts: dict[str, tuple[int, int]] = {}
        """The line on which an array was last begun again, and how many parts it had by then."""
        self._parts: dict[str, dict[Place, None]] = {}
        self._allowance = Allowance(MOST_ENTRIES, MOST_IN_ALL)
        self._placeholders: set[str] = set()
        """Arrays of zeros, whose size need not be known."""
        self._arguments: set[str] = set()
        """Of its functions."""
        self._depth = 0

    def read(self, tokens: list[Token]) -> None:
        if tokens and tokens[0].text in ("else", "otherwise"):
            tokens = tokens[1:]
        words = [token.text for token in tokens]
        if not words or words[0] == "function":
            self._arguments.update(filter(str.isidentifier, words[words.index("(") :] if "(" in words else ()))
            return
        self._depth = max(0, self._depth + (words[0] in OPENERS) - (words[0] in CLOSERS))
        if "=" not in words[1:]:
            return
        equals, name = words.index("=", 1), words[0]
        if name == "[":
            for target in filter(str.isidentifier, words[1:equals]):
                flaw = f"line {tokens[0].line}, in {target}: a function sets it"
                self._forget(target, self._with_advice(flaw, target, True, words), False, [])
        elif name in OPENERS or not name[0].isalpha():
            self.variables |= dict.fromkeys(word for word in words[1:equals] if word.isidentifier())
        elif len(words) == 3 and words[2][0] in "'\"":
            self.texts[name] = words[2][1:-1]
        else:
            try:
                self._assign(name, tokens[1:equals], tokens[equals + 1 :], tokens[0].line)
            except (InputError, RecursionError) as error:
                self._allowance.require_left()  # with that used up, the rest of the script is lost too
                flaw = f"line {tokens[0].line}, in {name}: {error}"
                flaw = self._with_advice(flaw, name, isinstance(error, Computed), words)
                self._forget(name, flaw, equals > 1, words)
                self._note_sources(name, flaw, words[equals + 1 :], tokens[0].line)

    def _with_advice(self, flaw: str, name: str, is_computed: bool, words: list[str]) -> str:
        """What an array is computed from is not offered in its place."""
        advice = [f"{A_PROGRAM} save('codebook.mat', '{name}', '-v7')"]
        has_others = not is_computed or self._signed.difference(words, [name])
        return ". ".join([flaw, *advice * is_computed, *[ANOTHER_ARRAY] * bool(has_others)])

    def _looks_up_an_entry(self, source: list[str]) -> bool:
        """As `CB(k, m, j)` does in a function of k, m and j."""
        return source[1:2] == ["("] and source[-1] == ")" and set(source[2:-1]) <= {",", *self._arguments}

    def unfinished(self) -> list[str]:
        """What is begun again and left with fewer parts was a change to the whole, and no new array."""
        return [
            f"line {line}, in {name}: a part is given twice, and not all the others follow"
            for name, (line, parts) in self._restarts.items()
            if 0 < len(self._parts.get(name, ())) < parts
        ]

    def _note_sources(self, name: str, flaw: str, source: list[str], line: int) -> None:
        """What cannot be computed from a codebook may be the codebook that was meant, above all if it is named so."""
        if (
            (holders := self._signed.intersection(source))
            and source[0] not in SIZES
            and not self._looks_up_an_entry(source)
        ):
            for holder in holders:
                self.derived.setdefault(holder, f"line {line} makes {name} from it")
            self.lost += [flaw] * bool(BOOK_NAME.search(name))

    def _forget(self, name: str, flaw: str, is_partly: bool, words: list[str]) -> None:
        """It may have been the codebook if it held, or was to hold, a matrix with signs."""
        had_signs = name in self._signed
        self._signed.discard(name)
        numbers = sum(bool(re.match(r"\.?\d", word)) for word in words)
        would_have_signs = "[" in words and "-" in words and numbers >= LEAST_NUMBERS
        (self.lost if had_signs or would_have_signs else self.flaws).append(flaw)
        self.variables |= dict.fromkeys([name, *self._cells.pop(name, ())])
        if words[1:3] == ["=", "zeros"] or words[1:5] == ["=", "complex", "(", "zeros"]:
            self._placeholders.add(name)
        else:
            self._placeholders.discard(name)
        if is_partly:
            self._parts.setdefault(name, {})

    def _assign(self, name: str, index: list[Token], source: list[Token], line: int) -> None:
        is_update = any(token.text == name for token in source)
        if is_update and self._depth:
            raise Computed(CONDITIONAL)
        shape = "".join(token.text for token in index)
        if not shape and [token.text for token in source[:1] + source[-1:]] == ["{", "}"]:
            for number, cell in enumerate(_cells(source[1:-1]), 1):
                self._assign(f"{name}{{{number}}}", [], cell, line)
            return
        value = self._value(source)
        if cell_index := re.fullmatch(r"\{(?:1,)?(\d+)(?:,1)?\}", shape):
            name, shape = f"{name}{{{int(cell_index[1][:9])}}}", ""
        if not shape:
            if self._depth and value.size == 1 and np.any(self.variables.get(name, value) != value):
                raise InputError("its value depends on a condition")
            if not is_update:
                self._retire(name, line)
            if value.size > 1:
                self._allowance.count_array()
            self._store(name, value, value)
            return
        indices = list(_cells(index[1:-1]))
        if shape[0] + shape[-1] != "()" or len(indices) not in (2, 3):
            raise InputError(f"a part of an array needs two or three indices, as in {name}(:,:,1)")
        self._set_part(name, place_of(indices, self._value), value, line)

    def _store(self, name: str, array: Complexes, new_part: Complexes) -> None:
        self.variables[name], variable = array, name.partition("{")[0]
        self._cells[variable] += [name] * (name != variable)
        if array.size >= LEAST_NUMBERS and has_signs(new_part):
            self._signed.add(variable)

    def _value(self, tokens: list[Token]) -> Complexes:
        return Expression(tokens, self.variables, self._allowance).value()

    def _retire(self, name: str, line: int) -> None:
        self.earlier |= _as_stored({f"{name}@{line}": self.variables.pop(name, None)})
        self._parts.pop(name, None)
        self._signed.discard(name)

    def _set_part(self, name: str, place: Place, value: Complexes, line: int) -> None:
        if place in (given := self._parts.get(name, {})):
            if place != next(iter(given)):
                raise InputError(f"{in_words(place)} is given twice")
            self._restarts[name] = line, len(given)
            self._retire(name, line)  # it starts again, as in another `case`
        if name in self.variables and self.variables[name] is None:
            if name in self._parts:
                return  # one of its parts is unknown, and that is already said
            if name not in self._placeholders and place.count(None) < 2:
                raise InputError("it changes a part of an array that has no constant value")
        old = self.variables.get(name)
        new = assigned(old, place, value, may_overwrite=not self._depth)
        self._store(name, new, value)
        self._allowance.spend(new.size - (0 if old is None else old.size))
        self._parts.setdefault(name, {})[place] = None
