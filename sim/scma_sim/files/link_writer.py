"""A design as a link file."""

import json
from typing import Any

from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.describe.design import Design
from scma_golden.describe.hardware import Hardware
from scma_sim.files.codebook.write import cb_text
from scma_sim.files.links import LINK_FILE_VERSION, describe


def link_texts(design: Design, link_name: str, codebook_name: str) -> dict[str, str]:
    """The link file, and the codebook unless it is built in. Every format is given, so no default can move it."""
    codebook, table = design.link.codebook, describe(design)
    del table["codewords"]
    formats = table.pop("word_lengths")
    is_built_in = CODEBOOKS.get(codebook.name) == codebook
    table |= {"codebook": codebook.name if is_built_in else codebook_name, "receiver": str(design.receiver)}
    table |= {key: value for key, value in vars(design.hardware).items() if value != getattr(Hardware(), key)}
    text = f"version = {LINK_FILE_VERSION}\n{_assignments(table)}\n[word_lengths]\n{_assignments(formats)}"
    return ({} if is_built_in else {codebook_name: cb_text(codebook)}) | {link_name: text}


def _assignments(table: dict[str, Any]) -> str:
    """JSON writes numbers, truths and plain strings as TOML does."""
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
