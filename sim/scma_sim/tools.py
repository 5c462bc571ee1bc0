"""Running outside programs, and where fetched programs and compiled designs are kept."""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = "scma-gfdm"


class ToolError(RuntimeError):
    """A simulator or FPGA tool is missing or failed. The message is one line."""


class Mismatch(ToolError):
    """The RTL and the fixed model differ."""


def tools_home() -> Path:
    """$SCMA_TOOLS; else `.tools` beside the `.venv` in use; else the user's cache."""
    if chosen := os.environ.get("SCMA_TOOLS"):
        return Path(chosen).absolute()
    environment = Path(sys.prefix)
    return environment.with_name(".tools") if environment.name == ".venv" else user_cache_path("scma-gfdm")


def sources_digest(*folders: Path) -> str:
    sources = (path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"".join(sources)).hexdigest()[:24]


def find_tool(name: str, how_to_get_it: str) -> str:
    if not (found := shutil.which(name)):
        raise ToolError(f"{name} is not on the PATH: {how_to_get_it}")
    return found


def run_tool(name: str, command: Sequence[str], folder: Path, environment: Mapping[str, str] | None = None) -> None:
    try:
        result = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )
    except OSError as error:
        raise ToolError(f"cannot start {name} ({command[0]}): {error.strerror}") from None
    if result.returncode:
        lines = (result.stdout + result.stderr).splitlines() or [f"exit status {result.returncode}"]
        ending = f"ended by a signal ({signal.strsignal(-result.returncode)})" if result.returncode < 0 else lines[-1]
        raise ToolError(f"{name} failed: {next((line for line in lines if 'error' in line.lower()), ending)}")
