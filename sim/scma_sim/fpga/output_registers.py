"""Moving registers into the block RAMs that they follow, which Yosys does not do."""

from collections import defaultdict
from typing import Any

from scma_hdl.pipeline.pipeline import RAM_OUTPUT
from scma_sim.fpga.netlist import Bit


def use_output_registers(top: dict[str, Any]) -> None:
    """A block RAM's data come over 4 ns after the clock, and those of its own output register within 1.

    It moves only the registers that the RTL has marked, and only where a RAM has nothing else behind it.
    """
    cells = top["cells"]
    marked = {bit for wire in top["netnames"].values() if RAM_OUTPUT in wire["attributes"] for bit in wire["bits"]}
    readers: dict[Bit, list[str]] = defaultdict(list)
    for name, cell in cells.items():
        for pin, bits in cell["connections"].items():
            for bit in bits if cell["port_directions"][pin] == "input" else ():
                readers[bit].append(name)

    for ram in [cell for cell in cells.values() if cell["type"] == "DP16KD"]:
        pins = ram["connections"]
        behind = {pin: readers[bits[0]] for pin, bits in pins.items() if pin.startswith("DO") and readers[bits[0]]}
        if behind and all(len(names) == 1 and _can_move(cells[names[0]], ram, marked) for names in behind.values()):
            for pin, (name,) in behind.items():
                pins[pin] = cells.pop(name)["connections"]["Q"]
            for port in "AB":
                ram["parameters"][f"REGMODE_{port}"], pins[f"OCE{port}"] = "OUTREG", ["1"]


def _can_move(cell: dict[str, Any], ram: dict[str, Any], marked: set[Bit]) -> bool:
    pins = cell["connections"]
    if cell["type"] != "TRELLIS_FF" or pins["Q"][0] not in marked:
        return False
    is_plain = cell["parameters"].get("CEMUX", "1").strip() == "1" and pins.get("LSR", ["0"]) == ["0"]
    return is_plain and all(ram["connections"][f"RST{port}"] == ["0"] for port in "AB")
