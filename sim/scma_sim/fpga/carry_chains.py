"""The second half of `carry_chains.v`, which Yosys cannot do: leaving a chain's ends open."""

import json
from pathlib import Path
from typing import Any

OPEN = ["x"]


def open_chain_ends(netlist: Path) -> None:
    """nextpnr adds a cell for each end that has a net, though the start ignores it and nothing reads the end."""
    design = json.loads(netlist.read_bytes())
    top = design["modules"]["top"]
    read = {bit for port in top["ports"].values() for bit in port["bits"]}
    for cell in top["cells"].values():
        inputs = (bits for port, bits in cell["connections"].items() if cell["port_directions"][port] == "input")
        read.update(bit for bits in inputs for bit in bits)
    for cell in top["cells"].values():
        if cell["type"] == "CCU2C":
            if _ignores_carry_in(cell):
                cell["connections"]["CIN"] = OPEN
            if read.isdisjoint(cell["connections"].get("COUT", [])):
                cell["connections"]["COUT"] = OPEN
    netlist.write_text(json.dumps(design))


def _ignores_carry_in(cell: dict[str, Any]) -> bool:
    """Its first stage never passes the carry on. That stage's sum would show it, but the map leaves that unread."""
    is_start: bool = cell["connections"]["C0"] == cell["connections"]["D0"] == ["1"]
    return is_start and int(cell["parameters"]["INIT0"], 2) >> 12 == 0
