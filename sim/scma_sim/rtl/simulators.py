"""Finding Verilator and Icarus, or fetching them from conda-forge."""

import asyncio
import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from filelock import FileLock

from scma_golden.errors import unknown
from scma_sim.tools import ToolError, tools_home

SIMULATORS = ("verilator", "icarus")
MARKER = ".fetched"
PACKAGES = ("verilator 5.052.*", "iverilog 13.*", "ccache 4.*")
# The command that prints each one's version, and the oldest that cocotb 2 and the generated Verilog work with.
VERSION_CHECKS = {"verilator": (("verilator", "--version"), (5, 36)), "icarus": (("iverilog", "-V"), (12, 0))}


def check_simulator(simulator: str) -> None:
    if simulator not in SIMULATORS:
        raise unknown("simulator", simulator, SIMULATORS)


@cache
def simulator_environment(simulator: str) -> dict[str, str]:
    """The environment in which to run a simulator: the fetched one, else one on the PATH, else one fetched now."""
    prefix = tools_home() / "simulators"
    if not _is_fetched(prefix):
        if _is_on_path(simulator):
            return dict(os.environ)
        _fetch(prefix)
    return {
        **os.environ,
        "PATH": f"{prefix / 'bin'}{os.pathsep}{os.environ.get('PATH', os.defpath)}",
        # Every Verilator build compiles the same run-time library.
        "OBJCACHE": "ccache",
        "CCACHE_DIR": str(tools_home() / "ccache"),
    }


def _is_on_path(simulator: str) -> bool:
    command, oldest = VERSION_CHECKS[simulator]
    if not shutil.which(command[0]):
        return False
    version = re.search(r"(\d+)\.(\d+)", subprocess.run(command, capture_output=True, text=True, check=False).stdout)
    return version is not None and (int(version[1]), int(version[2])) >= oldest


def _is_fetched(prefix: Path) -> bool:
    """The marker is filled in last. It names the folder, because conda's programs do not survive a move."""
    marker = prefix / MARKER
    return marker.exists() and marker.read_text() == repr((str(prefix), PACKAGES))


def _clear(prefix: Path) -> None:
    """Remove an unfinished or outdated fetch, and leave an empty marker that claims the folder as ours."""
    if (prefix / MARKER).exists():
        shutil.rmtree(prefix)
    elif prefix.exists() and any(prefix.iterdir()):
        raise ToolError(f"{prefix} holds files that scma did not put there: set SCMA_TOOLS to another folder")
    prefix.mkdir(exist_ok=True)
    (prefix / MARKER).touch()


def _fetch(prefix: Path) -> None:
    import rattler

    async def install() -> None:
        records = await rattler.solve(["conda-forge"], PACKAGES, virtual_packages=rattler.VirtualPackage.detect())
        await rattler.install(records, prefix, show_progress=False)

    prefix.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(f"{prefix}.lock"):
        if _is_fetched(prefix):
            return
        _clear(prefix)
        print(f"Fetching Verilator and Icarus from conda-forge into {prefix}", file=sys.stderr)
        try:
            asyncio.run(install())
        except Exception as error:  # rattler's exceptions share no base class
            cause = " ".join(str(error).split())
            raise ToolError(f"cannot fetch the simulators ({cause}): put Verilator and Icarus on the PATH") from None
        (prefix / MARKER).write_text(repr((str(prefix), PACKAGES)))


if __name__ == "__main__":
    for name in SIMULATORS:
        simulator_environment(name)
