"""Verilog that other people's tools take without a warning, and that people can read."""

import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path, PurePath

from amaranth.lib import wiring

from scma_sim.fpga.programs import run_fpga_tool
from scma_sim.rtl.verilog import to_rtlil

SCRIPT = (
    "read_rtlil core.il",
    # With no `always @*` left, it runs alike as Verilog and as SystemVerilog.
    "proc -norom -noopt",
    # Only the modules that have no name of their own, such as a multiplier.
    "flatten -noscopeinfo",
    "opt_clean -purge",
    # Verilator takes a vector whose bits feed each other for a loop.
    "splitnets -driver",
    "opt_clean -purge",
    "tee -q -o size.json stat -json -width",
    "memory_collect",
    "attrmap -remove hdlname -remove unused_bits",
    "attrmap -modattr -remove keep_hierarchy -remove generator",
    "write_verilog -noparallelcase core.v",
)
OPERATOR = re.compile(r"  cell \$(add|sub|mul|and|or|xor|not|neg|shl|eq|ne|lt|le|gt|ge) (\S+)\n((?:    .*\n)+)  end\n")
COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
SOURCE = re.compile(r'(?m)^ *attribute \\src "(.*):(\d+)"\n(?=(?: *attribute .*\n)* *(\w+))')


@dataclass(frozen=True)
class Size:
    """Of the Verilog as it is written. Synthesis removes some registers, and makes RAMs of others."""

    register_bits: int
    memory_bits: int
    products: int


def verilog_and_size(component: wiring.Component, name: str) -> tuple[str, Size]:
    """The module `name`, and below it modules whose names begin with that."""
    rtlil = SOURCE.sub(_short_source, to_rtlil(component, name, with_sources=True))
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "core.il").write_text(_with_plain_names(OPERATOR.sub(_with_equal_widths, rtlil), name))
        run_fpga_tool("yosys", ["-q", "-p", "; ".join(SCRIPT)], folder)
        return (folder / "core.v").read_text(), _size(json.loads((folder / "size.json").read_text())["design"])


def _size(design: dict[str, object]) -> Size:
    cells = design["num_cells_by_type"]
    assert isinstance(cells, dict)
    # A cell's type ends in its width.
    registers = sum(int(kind.rpartition("_")[2]) * count for kind, count in cells.items() if kind.startswith("$dff_"))
    products = sum(count for kind, count in cells.items() if kind.startswith("$mul_"))
    return Size(registers, int(str(design["num_memory_bits"])), products)


def _short_source(found: re.Match[str]) -> str:
    """Only a wire keeps its source line. It has no folder of this machine, and is dropped if it lies in a helper."""
    path, line, owner = PurePath(found[1]), found[2], found[3]
    if owner != "wire" or {"amaranth", "pipeline"} & set(path.parts[-3:-1]):
        return ""
    parts = path.parts[-1 - path.parts[::-1].index("scma_hdl") :] if "scma_hdl" in path.parts else [path.name]
    return f'  attribute \\src "{re.sub(r"[^A-Za-z0-9_./-]", "_", "/".join(parts))}:{line}"\n'


def _with_plain_names(rtlil: str, top: str) -> str:
    """Names that Verilog need not escape. A double underscore stands for Amaranth's dot and its dollar sign."""
    submodule = rf"(?m)^(module|  cell) (\\{top}\.\S+)"

    def renamed(found: re.Match[str]) -> str:
        is_kept = found[1] == "module" and not re.search(r"\.U\$\d+$", found[2])
        return "attribute \\keep_hierarchy 1\n" * is_kept + f"{found[1]} {re.sub(r'[.$]', '__', found[2])}"

    return re.sub(r"(\\\w+)\$(\d+)(?![\w$.\[])", r"\1__\2", re.sub(submodule, renamed, rtlil))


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
