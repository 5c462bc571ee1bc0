"""The steps from a netlist to a bitstream."""

import json
import re
from dataclasses import dataclass
from functools import partial
from importlib import resources
from math import inf
from pathlib import Path

from scma_hdl.board.boards import Board
from scma_hdl.board.pins import KEPT_PREFIX
from scma_hdl.board.pll import Pll
from scma_sim.fpga.cache import run_cached
from scma_sim.fpga.carry_chains import open_chain_ends
from scma_sim.fpga.fit import cell_counts, require_fit
from scma_sim.fpga.floorplan import hard_sites
from scma_sim.fpga.netlist import Netlist
from scma_sim.fpga.output_registers import use_output_registers
from scma_sim.fpga.programs import identity, run_fpga_tool
from scma_sim.fpga.sites import survey, with_sites
from scma_sim.fpga.targets import constraints_of
from scma_sim.fpga.write_modes import use_normal_writes
from scma_sim.tools.run import ToolError

NETLIST, BITSTREAM, CONFIGURATION, ROUTING_REPORT = "top.json", "top.bit", "top.config", "nextpnr.json"
LOGS = ("yosys.log", "nextpnr.log")
CHAIN_MAP, FLOORPLANNED, PLACED = "carry_chains.v", "floorplanned.json", "placed.json"

SYNTHESIS = (
    "read_rtlil top.il",
    # Paths shorter than this many picoseconds are mapped for area.
    "scratchpad -set abc9.D 3000",
    "synth_ecp5 -top top -run :coarse",
    # Comparisons are mapped before Yosys makes adders of them.
    f"techmap -map {CHAIN_MAP}",
    "synth_ecp5 -top top -run coarse:map_gates",
    f"techmap -map {CHAIN_MAP}",
    "synth_ecp5 -top top -run map_gates:map_ffs",
    # Yosys turns each saturation into a register's synchronous reset. Registers with different resets cannot share a
    # tile, which scatters them, so the resets are put back into LUTs.
    "dffunmap -srst-only",
    # Amaranth names an array's element x[0], which on the way back from ABC is taken for bit 0 of x.
    "rename -hide w:*]",
    f"synth_ecp5 -top top -run map_ffs: -json {NETLIST}",
)
# The default placer leaves the receiver too congested to route.
PLACEMENT = ("--placer", "static")
# The default router is very slow on a full chip. A saved placement forgets the PLL's clock, and keeps this one.
FULL_ROUTING = ("--router", "router2", "--freq", "250")
FULL_LUTS = 60_000
"""A design with more covers the whole of the largest chip, and gets a floorplan."""


@dataclass(frozen=True)
class Routed:
    seed: int
    fmax_mhz: float
    oscillator_fmax_mhz: float
    """Of the serial port's logic."""
    cells: dict[str, int]
    configuration: str
    log: bytes
    radio_fmax_mhz: float | None = None
    """Of the logic on a radio's clock, if there is one."""


def chain_map() -> str:
    return resources.files(__package__).joinpath(CHAIN_MAP).read_text()


def synthesise(netlist: str, folder: Path) -> None:
    """For a design named `top`. The result serves every board, speed grade and seed."""
    (folder / "top.il").write_text(netlist)
    (folder / CHAIN_MAP).write_text(chain_map())
    arguments = ["-q", "-l", LOGS[0], "-p", "; ".join(SYNTHESIS)]
    step = partial(run_fpga_tool, "yosys", arguments, folder)
    try:
        run_cached(step, (identity("yosys"), arguments), folder, ["top.il", CHAIN_MAP], [NETLIST, LOGS[0]])
    except ToolError as failure:
        # Once ABC has run, YoWASP's errors reach only the log.
        log = (folder / LOGS[0]).read_text(errors="replace") if (folder / LOGS[0]).exists() else ""
        found = re.search(r"^ERROR: .*", log, re.MULTILINE)
        raise ToolError(f"yosys failed: {found[0]}") if found else failure from None
    _edit(folder / NETLIST)


def _edit(netlist: Path) -> None:
    """Our changes that Yosys cannot make. Each needs to know which nets are read."""
    design = json.loads(netlist.read_bytes())
    top = design["modules"]["top"]
    read = {bit for port in top["ports"].values() for bit in port["bits"]}
    for cell in top["cells"].values():
        inputs = (bits for port, bits in cell["connections"].items() if cell["port_directions"][port] == "input")
        read.update(bit for bits in inputs for bit in bits)
    # The core's ports keep their drivers, even where the serial port ignores them.
    read.update(bit for name, wire in top["netnames"].items() if name.startswith(KEPT_PREFIX) for bit in wire["bits"])
    open_chain_ends(top, read)
    use_normal_writes(top, read)
    use_output_registers(top)
    netlist.write_text(json.dumps(design))


def route(board: Board, seed: int, folder: Path) -> Routed:
    """Place and route what was synthesised. nextpnr gets the clock to aim at from the .lpf and the PLL's dividers."""
    (folder / "top.lpf").write_text(constraints_of(board))
    size = board.device.removeprefix("LFE5").removeprefix("U-").removesuffix("F").lower()
    device = [f"--{size}k", "--package", board.package, "--speed", str(board.speed_grade)]

    def nextpnr(netlist: str, flags: list[str], outputs: list[str]) -> None:
        arguments = ["-q", "-l", LOGS[1], "--json", netlist, "--lpf", "top.lpf", *device, *flags]
        step = partial(run_fpga_tool, "nextpnr", arguments, folder)
        run_cached(step, (identity("nextpnr"), arguments), folder, [netlist, "top.lpf"], [*outputs, LOGS[1]])

    # The placer never gives up on a design that cannot fit, so the cells are counted first.
    nextpnr(NETLIST, ["--pack-only"], [])
    needed, capacity = cell_counts((folder / LOGS[1]).read_text())
    require_fit(needed, capacity, board)
    common = ["--seed", str(seed), "--timing-allow-fail"]
    results = ["--textcfg", CONFIGURATION, "--report", ROUTING_REPORT]
    if needed["TRELLIS_COMB"] <= FULL_LUTS:
        nextpnr(NETLIST, [*PLACEMENT, *common, *results], [CONFIGURATION, ROUTING_REPORT])
    else:
        sites = hard_sites(Netlist.read(folder / NETLIST), survey(device, capacity, folder), seed)
        (folder / FLOORPLANNED).write_text(with_sites((folder / NETLIST).read_bytes(), sites))
        nextpnr(FLOORPLANNED, [*PLACEMENT, *FULL_ROUTING, *common, "--no-route", "--write", PLACED], [PLACED])
        nextpnr(PLACED, [*common, "--no-pack", "--no-place", *results], [CONFIGURATION, ROUTING_REPORT])
    report = json.loads((folder / ROUTING_REPORT).read_text())
    achieved = {_kind_of(clock): timing["achieved"] for clock, timing in report["fmax"].items()}
    cells = {cell: counts["used"] for cell, counts in report["utilization"].items()}
    configuration, log = (folder / CONFIGURATION).read_text(), (folder / LOGS[1]).read_bytes()
    # A top with no serial port has no logic on the oscillator.
    oscillator_mhz, radio_mhz = achieved.get("oscillator", inf), achieved.get("radio_clock")
    return Routed(seed, achieved["core"], oscillator_mhz, cells, configuration, log, radio_mhz)


def _kind_of(clock: str) -> str:
    """nextpnr names a clock after its net, which has the name of its pin somewhere in it."""
    return next((pin for pin in ("oscillator", "radio_clock") if pin in clock), "core")


def retuned(configuration: str, pll: Pll) -> str:
    """The routed design with other dividers in its PLL, which hold one less than they divide by. Nothing else moves."""
    for name, value in pll.parameters.items():
        bits = f"{value - name.endswith('_DIV'):07b}"
        configuration, found = re.subn(rf"(?m)^word: {name} [01]{{7}}$", f"word: {name} {bits}", configuration)
        if found != 1:
            raise ToolError(f"nextpnr wrote {found} settings of the PLL's {name}, where one was expected: give --clock")
    return configuration


def pack(configuration: str, folder: Path) -> bytes:
    (folder / CONFIGURATION).write_text(configuration)
    run_fpga_tool("ecppack", ["--compress", CONFIGURATION, BITSTREAM], folder)
    return (folder / BITSTREAM).read_bytes()
