"""Finding a channel code by its recipe or its file."""

from pathlib import Path

from scma_golden.code.code import Code
from scma_golden.code.matrix_files import parse_alist, parse_qc
from scma_golden.code.recipes import KINDS, is_recipe, make_code
from scma_golden.errors import InputError
from scma_sim.files.text import blaming, read_text


def load_code(source: str | Path, folder: Path = Path()) -> Code:
    """A recipe such as `qc:576`, or an alist or quasi-cyclic file. A relative path starts from `folder`."""
    if isinstance(source, str) and is_recipe(source):
        with blaming(f"code {source}"):
            return make_code(source)
    with blaming(f"code {(path := folder / source)}"):
        if not path.exists():
            raise InputError(f"no such file, and a recipe starts with {', '.join(KINDS)}, as in qc:576")
        text, suffix = read_text(path), path.suffix.lower()
        # Only a base matrix has negative numbers.
        is_base = suffix == ".qc" or (suffix != ".alist" and "-1" in text.split())
        return (parse_qc if is_base else parse_alist)(text, path.name)
