"""Running outside programs, and where fetched programs and compiled designs are kept."""

import hashlib
import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from itertools import dropwhile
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
        raise ToolError(f"{name} failed: {_cause(result.stdout + result.stderr, result.returncode)}")


def _cause(output: str, status: int) -> str:
    """The tool's first error. Failing that, the message of a Python traceback, whose source lines say nothing."""
    own, *tracebacks = output.split("Traceback (most recent call last):\n")
    if first := next((line for line in own.splitlines() if "error" in line.lower()), None):
        return first
    if tracebacks:
        message = " ".join(dropwhile(lambda line: line.startswith(" "), tracebacks[-1].splitlines()))
        # WebAssembly's traps give their cause last, after a backtrace of their own.
        return " ".join(re.sub(r" at wasm backtrace:.*Caused by", "", message).split())[:300]
    if status < 0:
        return f"ended by a signal ({signal.strsignal(-status)})"
    return (own.splitlines() or [f"exit status {status}"])[-1]
