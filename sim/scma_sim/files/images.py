"""Figures as files. They carry no date, so the same results give the same bytes."""

import io
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from scma_golden.errors import InputError

CREATOR = "scma-gfdm"
METADATA: dict[str, dict[str, Any]] = {
    "png": {"Software": CREATOR},
    "svg": {"Creator": CREATOR, "Date": None},
    "pdf": {"Creator": CREATOR, "CreationDate": None},
}


def render(figure: Figure, kind: str = "png") -> bytes:
    image = io.BytesIO()
    with rc_context({"svg.hashsalt": CREATOR}):
        figure.savefig(image, format=kind, metadata=METADATA[kind])
    return image.getvalue()


def check_image_file(path: Path) -> str:
    """Its kind. Only an earlier plot may be replaced."""
    if (kind := path.suffix.lower().removeprefix(".")) not in METADATA:
        raise InputError(f"--out: {path} must end in {', '.join('.' + known for known in METADATA)}")
    if path.exists() and not (path.is_file() and CREATOR.encode() in path.read_bytes()):
        raise InputError(f"--out: {path} exists, and is not an earlier plot: choose another name, or remove it")
    return kind
