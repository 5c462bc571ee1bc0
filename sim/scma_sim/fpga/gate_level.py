"""The core's part of the netlist that goes to the router, as a Verilog module with the ports of the core's RTL."""

import tempfile
from collections.abc import Callable, Mapping
from importlib import resources
from pathlib import Path

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_hdl.board.pins import KEPT_PREFIX
from scma_hdl.pipeline.bundle import width
from scma_hdl.stream.core import Core
from scma_sim.fpga import fabric, flow, hard_blocks
from scma_sim.fpga.netlist import Bit, Cell, Netlist
from scma_sim.fpga.signals import UNDEFINED, bus, net
from scma_sim.fpga.targets import DEFAULT_BOARD, choose_target
from scma_sim.fpga.top import top_rtlil
from scma_sim.tools.run import ToolError

Ports = Mapping[str, list[Bit]]

CORE_INPUTS = ("rst", "i__valid", "i__payload", "o__ready")
CORE_OUTPUTS = ("i__ready", "o__valid", "o__payload")
MODELS: dict[str, Callable[[Cell, str], str]] = {
    "LUT4": fabric.lut,
    "PFUMX": fabric.multiplexer,
    "L6MUX21": fabric.multiplexer,
    "CCU2C": fabric.carry_stages,
    "TRELLIS_FF": fabric.flip_flop,
    "TRELLIS_DPR16X4": fabric.lut_ram,
    "MULT18X18D": hard_blocks.multiplier,
    "DP16KD": hard_blocks.block_ram,
}


def default_netlist(core: str, design: Design) -> Netlist:
    """What `build` routes when it is given no board, clock or framing. The two share a cached synthesis."""
    with tempfile.TemporaryDirectory() as name:
        flow.synthesise(top_rtlil(core, design, choose_target(DEFAULT_BOARD)), Path(name))
        return Netlist.read(Path(name) / flow.NETLIST)


def core_verilog(netlist: Netlist, core: Core) -> str:
    """Cut at the nets that the board top keeps, so that the serial port does not slow the core."""
    ports = {name: netlist.wires.get(KEPT_PREFIX + name, []) for name in (*CORE_INPUTS, *CORE_OUTPUTS)}
    if not all(ports.values()) or not netlist.core_clock:
        raise InputError("the netlist holds no core: give the CORE.netlist.json that scma build wrote")
    found, wanted = (len(ports["i__payload"]), len(ports["o__payload"])), (width(core.takes), width(core.gives))
    if found != wanted:
        raise InputError(
            f"the netlist's core takes {found[0]} bits and gives {found[1]}, and this link's {wanted[0]} and "
            f"{wanted[1]}: give the link and flags that it was built with"
        )
    inputs = {"clk": netlist.core_clock} | {name: ports[name] for name in CORE_INPUTS}
    return to_verilog(netlist, "core", inputs, {name: ports[name] for name in CORE_OUTPUTS})


def to_verilog(netlist: Netlist, module: str, inputs: Ports, outputs: Ports) -> str:
    """Every cell that lies between these nets, and the models that they need. The first input is a clock."""
    cells, clock = _cells_between(netlist, inputs, outputs), next(iter(inputs))
    ports = [f"input [{len(bits) - 1}:0] {name}" for name, bits in inputs.items()]
    ports += [f"output [{len(bits) - 1}:0] {name}" for name, bits in outputs.items()]
    lines = [
        f"module {module} ({', '.join(ports)});",
        "/* verilator tracing_off */",
        "reg [30:0] noise = 31'h2545f491;",
        f"always @(posedge {clock}) noise <= {{noise[29:0], noise[30] ^ noise[27]}};",
        f"wire {UNDEFINED} = noise[0];",
    ]
    lines += [f"wire {net(bit)} = {name}[{place}];" for name, bits in inputs.items() for place, bit in enumerate(bits)]
    for cell in cells:
        driven = (bit for bits in cell.outputs.values() for bit in bits if isinstance(bit, int))
        lines += [f"{'reg' if cell.kind == 'TRELLIS_FF' else 'wire'} {net(bit)};" for bit in driven]
    lines += [MODELS[cell.kind](cell, f"cell{number}").rstrip() for number, cell in enumerate(cells)]
    lines += [f"assign {name} = {bus(bits)};" for name, bits in outputs.items()]
    return "\n".join([*lines, "endmodule", resources.files(__package__).joinpath("hard_blocks.v").read_text()])


def _cells_between(netlist: Netlist, inputs: Ports, outputs: Ports) -> list[Cell]:
    """All that the outputs depend on. If they depend on anything but the inputs, the cut is not valid."""
    drivers = {bit: cell for cell in netlist.cells for bits in cell.outputs.values() for bit in bits}
    given = [bit for bits in inputs.values() for bit in bits]
    if len({bit for bit in given if isinstance(bit, int)}) < len(given):
        raise ToolError("synthesis has merged some of the core's inputs, so its netlist cannot be simulated")
    seen, waiting, cells = set(given), [bit for bits in outputs.values() for bit in bits], {}
    while waiting:
        if isinstance(bit := waiting.pop(), str) or bit in seen:
            continue
        if bit not in drivers:
            name = next((name for name, bits in netlist.wires.items() if bit in bits), bit)
            raise ToolError(f"in the netlist, the core depends on {name}, which is none of its inputs")
        cell = drivers[bit]
        if cell.kind not in MODELS:
            raise ToolError(f"in the netlist, the core depends on the {cell.kind} {cell.name}, which has no model")
        cells[cell.name] = cell
        seen.update(bit for bits in cell.outputs.values() for bit in bits)
        waiting += [bit for bits in cell.inputs.values() for bit in bits]
    return list(cells.values())
