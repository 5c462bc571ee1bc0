"""Finding a codebook by its name or its file."""

from pathlib import Path

from scma_golden.codebook.aff3ct import parse_cb
from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError
from scma_sim.files.text import blaming, read_text


def load_codebook(source: str | Path, folder: Path = Path()) -> Codebook:
    """A built-in codebook, or an AFF3CT `.cb` file. A relative path starts from `folder`."""
    if isinstance(source, str) and source in CODEBOOKS:
        return CODEBOOKS[source]
    path = folder / source
    with blaming(f"codebook {path}"):
        if not path.exists():
            raise InputError(f"no such file, and the built-in codebooks are: {', '.join(CODEBOOKS)}")
        if path.suffix.lower() != ".cb":
            raise InputError("only AFF3CT's .cb format can be read: save it in that format, with that ending")
        return parse_cb(read_text(path), path.stem)
