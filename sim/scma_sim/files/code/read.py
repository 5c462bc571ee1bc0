"""Finding a channel code by its recipe or its file."""

import re
from pathlib import Path

from scma_golden.errors import InputError, unknown
from scma_golden.fec.code import Code
from scma_sim.files.arrays.read import array_format
from scma_sim.files.code.alist import VALUES, parse_alist
from scma_sim.files.code.lines import Lines
from scma_sim.files.code.matrices import code_of_matrix, parse_qc, parse_table
from scma_sim.files.code.recipes import KINDS, is_recipe, make_code
from scma_sim.files.code.saved import saved_matrix
from scma_sim.files.text import blaming, read_text
from scma_sim.files.typed import plain, whole_number

MAX_MATRIX_BYTES, MAX_LINES = 4 << 20, 1 << 18
FORMS = "an .alist, a .qc or a matrix, in UTF-8, or as a .mat, .npy or .npz. No other format of a code is read"
OPTIONS = ("size", "field", "values", "variable")


def load_code(source: str | Path, folder: Path = Path()) -> Code:
    """A recipe such as `qc:576`, or a file, perhaps with options as in `base.txt,size=27`.

    A relative path starts from `folder`.
    """
    if isinstance(source, str) and is_recipe(source):
        with blaming(f"code {source}"):
            return make_code(source)
    with blaming(f"code {folder / source}"):
        path, options = _without_options(folder / source)
        if not path.exists():
            kind = unknown("recipe", str(source).partition(":")[0], KINDS)
            hint = f"an {kind}" if ":" in path.name else f"a recipe starts with {', '.join(KINDS)}"
            raise InputError(f"no such file, and {hint}, as in qc:576")
        code = _read_file(path, options)
        if options:
            raise InputError(f"this kind of file leaves nothing for the option {next(iter(options))}: leave it out")
        return code


def _without_options(path: Path) -> tuple[Path, dict[str, str]]:
    """A file's own name may have commas."""
    found = re.fullmatch(r"(.+?)((?:, *\w+ *=[^,]*)+)", path.name)
    if path.exists() or not found or not (file := path.with_name(found[1])).exists():
        return path, {}
    options = {key.lower(): value.strip() for key, value in re.findall(r"(\w+) *=([^,]*)", found[2])}
    if len(options) < found[2].count(","):
        raise InputError("give each option once")
    for key in options.keys() - OPTIONS:
        raise unknown("option", key, OPTIONS)
    return file, options


def _read_file(path: Path, options: dict[str, str]) -> Code:
    """It removes the options that it uses."""
    if format := array_format(path):
        return _matrix_code(saved_matrix(path, format, options.pop("variable", None)), path.name, options)
    text, suffix = read_text(path, MAX_MATRIX_BYTES, FORMS), path.suffix.lower()
    if text.count("\n") > MAX_LINES:
        raise InputError(f"it is over the limit of {MAX_LINES} lines for a code's matrix: is it the right file?")
    lines = Lines(text)
    has_header, widths = _has_qc_header(lines), lines.widths()
    # No header has more than three numbers.
    if suffix != ".alist" and not has_header and len(widths) > 1 and (widths[0] > 3 or len(set(widths)) == 1):
        return _matrix_code(parse_table(lines), path.name, options)
    # Only a base matrix has negative numbers.
    if suffix == ".qc" or (suffix != ".alist" and (has_header or re.search(r"(?m)^[-\d \t,;]*?-1\b", plain(text)))):
        return parse_qc(lines, path.name)
    if (values := options.pop("values", None)) not in (None, *VALUES):
        raise unknown("kind of values", str(values), VALUES)
    return parse_alist(lines, path.name, values)


def _has_qc_header(lines: Lines) -> bool:
    """Whether its first line counts the columns and the rows of those below it."""
    header, widths = [word.partition(".")[0] for word in lines.next_words()], lines.widths()[1:]
    is_rectangle = len(header) == 3 and len(set(widths)) == 1
    return is_rectangle and header[0] == str(widths[0]) and header[1] in (str(len(widths)), str(len(widths) - 1))


def _matrix_code(matrix: object, name: str, options: dict[str, str]) -> Code:
    size = whole_number("size", options.pop("size")) if "size" in options else None
    field = whole_number("field", options.pop("field")) if "field" in options and size is None else None
    return code_of_matrix(matrix, name, size, field)
