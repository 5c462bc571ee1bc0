"""Route an exported core with the plain open flow, as a user would: python route_exported.py FOLDER [SPEED_GRADE]

It has more ports than a package has pins, so nextpnr routes it out of context, on the 25F.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from scma_sim.fpga.programs import run_fpga_tool

(description,) = Path(sys.argv[1]).glob("*.core")
module, grade = description.stem, sys.argv[2] if len(sys.argv) > 2 else "8"
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    shutil.copy(description.with_suffix(".v"), folder / "core.v")
    run_fpga_tool("yosys", ["-q", "-p", f"read_verilog core.v; synth_ecp5 -top {module} -json core.json"], folder)
    target = ["--25k", "--speed", grade, "--freq", "250", "--timing-allow-fail", "--out-of-context"]
    run_fpga_tool("nextpnr", ["-q", "--json", "core.json", *target, "--seed", "1", "--report", "report.json"], folder)
    report = json.loads((folder / "report.json").read_text())

for label, cell in {
    "LUT4": "TRELLIS_COMB",
    "Flip-flops": "TRELLIS_FF",
    "Multipliers": "MULT18X18D",
    "RAMs": "DP16KD",
}.items():
    print(f"{label}: {report['utilization'][cell]['used']:,}")
print(f"Routed: {min(clock['achieved'] for clock in report['fmax'].values()):.1f} MHz")
