"""Verilog that other people's tools take without a warning."""

import re
import tempfile
from pathlib import Path

from amaranth.lib import wiring

from scma_sim.fpga.programs import run_fpga_tool
from scma_sim.rtl.verilog import to_rtlil

SCRIPT = (
    "read_rtlil core.il",
    # With no `always @*` left, it runs alike as Verilog and as SystemVerilog.
    "proc -norom -noopt",
    # One module cannot clash with a user's, or with another core's.
    "flatten -noscopeinfo",
    "opt_clean -purge",
    # Verilator takes a vector whose bits feed each other for a loop.
    "splitnets -driver",
    "opt_clean -purge",
    "memory_collect",
    "attrmap -remove hdlname -remove unused_bits -remove src",
    "write_verilog -noparallelcase core.v",
)
OPERATOR = re.compile(r"  cell \$(add|sub|mul|and|or|xor|not|neg|shl|eq|ne|lt|le|gt|ge) (\S+)\n((?:    .*\n)+)  end\n")
COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")


def portable_verilog(component: wiring.Component, name: str) -> str:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "core.il").write_text(OPERATOR.sub(_with_equal_widths, to_rtlil(component, name)))
        run_fpga_tool("yosys", ["-q", "-p", "; ".join(SCRIPT)], folder)
        return (folder / "core.v").read_text()


def _with_equal_widths(cell: re.Match[str]) -> str:
    """An operator whose operands are extended in the open, as a linter wants, and not by Verilog's rules."""
    kind, name, body = cell.groups()
    entries = dict(re.findall(r"    \w+ \\(\w+) (.*)\n", body))
    operands = [port for port in ("A" if kind == "shl" else "AB") if port in entries]
    widest = max(int(entries[f"{port}_WIDTH"]) for port in (*operands, *"Y" * (kind not in COMPARISONS)))
    wires = ""
    for port in operands:
        if (width := int(entries[f"{port}_WIDTH"])) == widest:
            continue
        wire = f"{name}${port}"
        wires += f"  wire width {width} {wire}\n  connect {wire} {entries[port]}\n"
        filler = f"{wire} [{width - 1}] " if width and entries[f"{port}_SIGNED"] == "1" else "1'0 "
        body = body.replace(f"\\{port}_WIDTH {width}\n", f"\\{port}_WIDTH {widest}\n")
        body = body.replace(f"\\{port} {entries[port]}\n", f"\\{port} {{ {filler * (widest - width)}{wire} }}\n")
    return f"{wires}  cell ${kind} {name}\n{body}  end\n"
