"""Finding a codebook by its name or its file."""

import logging
import re
from contextlib import nullcontext, suppress
from itertools import islice
from pathlib import Path
from textwrap import dedent

from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError, unknown
from scma_sim.files.arrays.allowance import Allowance
from scma_sim.files.arrays.read import array_format, read_arrays
from scma_sim.files.codebook.aff3ct import parse_cb
from scma_sim.files.codebook.contents import MOST_ENTRIES, MOST_IN_ALL, Contents
from scma_sim.files.codebook.infer import infer
from scma_sim.files.codebook.literals import read_literals
from scma_sim.files.codebook.printed import joined_columns, python_as_json
from scma_sim.files.codebook.python import read_python
from scma_sim.files.codebook.tables import read_table
from scma_sim.files.codebook.trees import read_json
from scma_sim.files.text import blaming, read_text
from scma_sim.files.typed import plain

MAX_TEXT_BYTES, MAX_WORDS = 4 << 20, 1 << 18
WORKBOOKS = (".xls", ".xlsx", ".xlsm", ".ods", ".numbers")
C_SOURCES = (".c", ".cc", ".cpp", ".cu", ".h", ".hpp")
C_ADVICE = (
    "it is a program, and is never compiled or run: let it print a line for each resource, with the users side by "
    'side, and each value as printf("%.17g%+.17gi ", real, imag), and give that text'
)
PYTHON_ARRAY = re.compile(
    r'(?:import .*\s+)?(?:\w+ *= *)?(?:\w+\.)?array\(\s*\[|\[\s*\[(?:[^,;"{]*+$|[^;"{j]*+j[^;"{]*+$)'
)
"""Nested lists that cannot be JSON have no commas, or a bare j."""
PYTHON_SOURCE = re.compile(r"(?m)^(?:(?:import|from) numpy\b|[ \t]*+[\w.]++ *= *(?:np|numpy|torch)\.\w+\()")

log = logging.getLogger(__name__)


def load_codebook(
    source: str | Path, folder: Path = Path(), *, variable: str | None = None, axes: str | None = None
) -> Codebook:
    """A built-in codebook, or a file. A relative path starts from `folder`. What had to be inferred is logged.

    `variable` and `axes` choose where a file has several codebooks, or can be read in several ways.
    """
    codebook, inferred = read_codebook(source, folder, variable, axes)
    if inferred:
        log.info("%s: %s", source, inferred)
    return codebook


def read_codebook(source: str | Path, folder: Path, variable: str | None, axes: str | None) -> tuple[Codebook, str]:
    """The one way to the importers. It also gives a sentence on what was inferred."""
    path = folder / source
    if isinstance(source, str) and source.lower() in CODEBOOKS:
        _refuse_choices(f"the built-in codebook {source}", variable, axes)
        return CODEBOOKS[source.lower()], ""
    with blaming(f"codebook {path}"):
        if not path.exists():
            hint = "" if path.suffix else f", and an {unknown('name', str(source), CODEBOOKS)}"
            raise InputError(f"no such file{hint}")
        if (suffix := path.suffix.lower()) in WORKBOOKS:
            raise InputError("a workbook is not read: save its sheet as CSV")
        if format := array_format(path):
            variables = read_arrays(path, format, Allowance(MOST_ENTRIES, MOST_IN_ALL))
            return infer(Contents.of(variables), path.stem, variable, axes)
        text = _read_text(path)
        bare = re.sub(r"(?m)[#%].*|^[ \t]*+//.*", "", text).strip()
        if suffix == ".cb" or re.match(r"(\d+[ \t]+){2}\d+[ \t]*\n\s*(\S+[ \t]+){3}\S", bare):
            _refuse_choices("a .cb file", variable, axes)
            return parse_cb(text, path.stem), ""
        try:
            return infer(_text_contents(text, bare, suffix), path.stem, variable, axes)
        except (RecursionError, OverflowError):
            raise InputError("it is nested too deeply, or holds a number that is too large") from None
        except InputError:
            if suffix in C_SOURCES and "{" in bare:
                raise InputError(C_ADVICE) from None
            raise


def _refuse_choices(kind: str, variable: str | None, axes: str | None) -> None:
    if variable or axes:
        raise InputError(f"{kind} leaves nothing for --variable or --axes to choose: leave them out")


def _read_text(path: Path) -> str:
    text = plain(read_text(path, MAX_TEXT_BYTES))
    # What a parser keeps grows with these, and not with the bytes.
    for pattern, most, kind in (
        (r"[\w.]+", MAX_WORDS, "numbers and words"),
        (r"[^\w. ]", 2 * MAX_WORDS, "signs, marks and lines"),
    ):
        if any(islice(re.finditer(pattern, text), most, None)):
            raise InputError(f"it is over the limit of {most} {kind} for a codebook as text: save an .npz or a .mat")
    if text.startswith("# Created by Octave") and re.search("(?m)^# (ndims|type: complex)", text):
        raise InputError("Octave's own text format is not read: write it with save -v7")
    return joined_columns(text)


def _text_contents(text: str, bare: str, suffix: str) -> Contents:
    """`bare` is the text without its comments."""
    is_source = (suffix == ".py" and "=" in bare) or (suffix != ".json" and PYTHON_SOURCE.search(bare))
    if suffix != ".json" and PYTHON_ARRAY.match(bare):
        # One array may be as NumPy prints it, which is no valid source.
        with suppress(InputError) if is_source else nullcontext():
            return read_json(python_as_json(bare))
    if is_source:
        return read_python(dedent(text))
    if suffix == ".json" or bare.startswith(("{", "[[")):
        return read_json(text)
    if suffix == ".m" or re.search(r"(?m)^[^=\n]*+=.*\[|=\s*+\[|\)\s*+=|^[ \t]*+\w++[ \t]*+=[ \t]*+$", bare):
        return read_literals(text)
    return read_literals(f"matrix = {bare}") if bare.startswith("[") else read_table(text)
