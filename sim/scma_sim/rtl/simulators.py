"""Finding Verilator and Icarus, or fetching them from conda-forge."""

import os
import re
import shutil
import subprocess
from functools import cache

from scma_golden.errors import unknown
from scma_sim.conda import fetch, is_fetched
from scma_sim.tools import tools_home

SIMULATORS = ("verilator", "icarus")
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
    if not is_fetched(prefix, PACKAGES):
        if _is_on_path(simulator):
            return dict(os.environ)
        fetch(prefix, PACKAGES, "Verilator and Icarus")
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


if __name__ == "__main__":
    for name in SIMULATORS:
        simulator_environment(name)
