"""The lines of whole numbers in a code's file."""

import re
from itertools import takewhile

from numpy.typing import ArrayLike

from scma_golden.errors import InputError
from scma_golden.fec.ldpc import Ldpc
from scma_sim.files.typed import filled_lines, is_title

WHOLE = re.compile(r"[-+]?[0-9]{1,9}(\.0*)?|[-+]?[0-9](\.[0-9]+)?[eE]\+0[0-8]")
"""The second form is that of numpy.savetxt, and of MATLAB's save -ascii."""


def _words(line: str) -> list[str]:
    """Standards print a dash for an empty block, where files have −1."""
    words = re.findall(r'[^\s,;"]+', line)
    return ["-1" if word == "-" else word for word in words] if "-" in words and not re.search("[a-z]", line) else words


class Lines:
    """The lines that have numbers, after any titles. Among them, a heading with no digit is skipped too."""

    def __init__(self, text: str) -> None:
        split = [(at, _words(line)) for at, line in filled_lines(text) if re.search(r"\d", line)]
        self.text, self.titles = text, list(takewhile(lambda line: is_title(line[1]), split))
        self._left, self.at = split[len(self.titles) :][::-1], 0
        self.end = self._left[0][0] if self._left else 1

    def __bool__(self) -> bool:
        return bool(self._left)

    def widths(self) -> list[int]:
        """How many words each of the lines that are left has."""
        return [len(words) for _, words in reversed(self._left)]

    def next_words(self) -> list[str]:
        return self._left[-1][1] if self._left else []

    def fault(self, cause: str) -> InputError:
        return InputError(f"line {self.at}: {cause}")

    def numbers(self, what: str, *counts: int) -> list[int]:
        """The next line's, of which there must be one of these counts, if any is given."""
        if not self._left:
            raise self.fault(f"the file ends here, before {what}")
        self.at, words = self._left.pop()
        if wrong := [word for word in words if not (WHOLE.fullmatch(word) and float(word).is_integer())]:
            raise self.fault(f"{wrong[0][:20]!r} is not a whole number")
        if counts and len(words) not in counts:
            raise self.fault(f"{what} needs {' or '.join(map(str, counts))} numbers, but there are {len(words)}")
        return [int(float(word)) for word in words]

    def skip_zeros(self) -> None:
        """An empty list is a line of zeros, or a blank one, which is already gone."""
        if self._left and set(self._left[-1][1]) == {"0"}:
            self.numbers("")

    def code(self, entries: ArrayLike, length: int, field: int, punctured: list[int], name: str) -> Ldpc:
        try:
            return Ldpc(entries, length, field, punctured, name)
        except InputError as error:
            raise InputError(f"lines 1 to {self.end}: {error}") from None

    def wrapped(self, what: str, count: int) -> list[int]:
        """`count` numbers, on as many lines as they take."""
        found = self.numbers(what)
        first, given = self.at, len(found)
        while len(found) < count:
            found += self.numbers(what)
        if len(found) > count:
            self.at = first
            raise self.fault(f"{what} needs {count} numbers, but this line has {given}")
        return found

    def require_within(self, what: str, values: list[int], low: int, high: int) -> None:
        if wrong := [value for value in values if not low <= value <= high]:
            raise self.fault(f"{what} is {wrong[0]}, but must be from {low} to {high}")

    def require_end(self) -> None:
        if self._left:
            self.at = self._left[-1][0]
            raise self.fault("the matrix has ended, but more follows")
