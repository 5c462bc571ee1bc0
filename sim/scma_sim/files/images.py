"""Figures as files. They carry no date, so the same results give the same bytes."""

import io
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from scma_golden.errors import InputError
from scma_sim.tools.run import PACKAGE

CREATOR_KEYS = {"png": "Software", "svg": "Creator", "pdf": "Creator"}
DATE_KEYS = {"svg": "Date", "pdf": "CreationDate"}
TRUETYPE = 42
"""Journals refuse the Type 3 fonts that Matplotlib would embed."""


def render(figure: Figure, kind: str = "png", creator: str = PACKAGE) -> bytes:
    metadata: dict[str, Any] = {CREATOR_KEYS[kind]: creator} | ({DATE_KEYS[kind]: None} if kind in DATE_KEYS else {})
    image = io.BytesIO()
    with rc_context({"svg.hashsalt": PACKAGE, "pdf.fonttype": TRUETYPE}):
        figure.savefig(image, format=kind, metadata=metadata)
    return image.getvalue()


def check_image_file(path: Path, creator: str, flag: str = "--out") -> str:
    """Its kind. Only an image by the same creator may be replaced."""
    if (kind := path.suffix.lower().removeprefix(".")) not in CREATOR_KEYS:
        raise InputError(f"{flag}: {path} must end in {', '.join('.' + known for known in CREATOR_KEYS)}")
    if path.exists() and not (path.is_file() and creator.encode() in path.read_bytes()):
        raise InputError(f"{flag}: {path} exists, and was not drawn by {creator}: choose another name, or remove it")
    return kind
