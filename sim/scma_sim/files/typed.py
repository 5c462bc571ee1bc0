"""Numbers as people type them, and as word processors and spreadsheets change them."""

import re
from collections.abc import Iterator, Sequence

from scma_golden.errors import InputError

_PLAIN = str.maketrans(
    dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{NON-BREAKING HYPHEN}", "-")
    | dict.fromkeys("\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}", " ")
)
_COMMENT = re.compile(r"#(?!N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)|%|//")
"""A spreadsheet's error in a row's first cell must not hide the row."""


def plain(text: str) -> str:
    """With ASCII's minus and space."""
    return text if text.isascii() else text.translate(_PLAIN)


def plain_notation(text: str) -> str:
    """Of a receiver or a recipe. No option there is digits alone, so a comma before them is a decimal comma."""
    return re.sub(r"([=@]-?\d+),(?=\d+(?:db)?(?:$|[,+/@]))", r"\1.", "".join(plain(text).lower().split()))


def real_number(name: str, text: str) -> float:
    """With a decimal point or a decimal comma."""
    word = plain(text).strip()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", word):
        readings = f"{word.replace(',', '')} or {word.replace(',', '.')}"
        raise InputError(f"{name} is {word}, which may mean {readings}: write one of those")
    try:
        return float(word.replace(",", "."))
    except ValueError:
        raise InputError(f"{name} must be a number, not {text[:40]!r}") from None


def whole_number(name: str, text: str) -> int:
    """It may end in .0, as in a spreadsheet. Three zeros would be a thousand in some countries."""
    if not (found := re.fullmatch(r"([-+]?\d{1,30})(?:[.,]00?)?", plain(text).strip())):
        raise InputError(f"{name} must be a whole number, not {text[:40]!r}")
    return int(found[1])


def complex_number(text: str) -> complex | None:
    """As people, NumPy and MATLAB write one: `-0.5`, `0,5`, `(1+2j)`, `1+2i`, `1+-2j`. None if it is no number."""
    try:
        return complex(re.sub(r"i(?=\)?$)", "j", text.lower().replace(",", ".").replace("+-", "-")))
    except ValueError:
        return None


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that has more than a comment, with its number. `#`, `%` and `//` start one."""
    for at, line in enumerate(plain(text).splitlines(), 1):
        if line and (kept := _COMMENT.split(line, maxsplit=1)[0].strip(' \t,;"')):
            yield at, kept


def is_title(words: Sequence[str]) -> bool:
    """Whether a line is more words than numbers, as `User 2` and `6 users, 4 resources` are."""
    numbers = sum(bool(re.fullmatch(r"[-+(]*(\.?\d[-+.,\deij)]*|nan|inf),?", word.lower())) for word in words)
    return 2 * numbers <= len(words)
