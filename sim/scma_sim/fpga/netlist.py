"""The netlist that goes to the router, as Yosys writes it in JSON."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from scma_golden.errors import InputError
from scma_sim.tools.run import ToolError

Bit = int | str
"""A net's number, or one of the constants "0", "1" and "x"."""
CELLS = {
    **{"LUT4": ("lut4", 1), "CCU2C": ("lut4", 2), "TRELLIS_DPR16X4": ("lut4", 6)},
    **{"TRELLIS_FF": ("ff", 1), "MULT18X18D": ("dsp", 1), "DP16KD": ("bram", 1)},
}
"""What each cell takes of the chip, and how many. A LUT RAM's write port blocks two LUTs more than it reads from."""


@dataclass(frozen=True)
class Cell:
    name: str
    kind: str
    parameters: dict[str, str]
    """Numbers are in binary digits, the most significant first."""
    inputs: dict[str, list[Bit]]
    outputs: dict[str, list[Bit]]

    def pin(self, name: str) -> Bit:
        return self.inputs.get(name, ["x"])[0]

    def require_parameters(self, allowed: Mapping[str, Collection[str | None]], free: Collection[str] = ()) -> None:
        """None allows a parameter to be left out. One that is neither allowed nor free is refused."""
        for name in sorted({*allowed, *self.parameters} - {*free}):
            if (value := self.parameters.get(name)) not in allowed.get(name, ()):
                raise self.unmodelled(f"{name} = {value or 'its default'}")

    def require_tied(self, levels: Mapping[str, str]) -> None:
        """Each pin must be constant, at one of its levels."""
        for name, allowed in levels.items():
            if self.pin(name) not in list(allowed):
                raise self.unmodelled(f"its pin {name} not tied to {' or '.join(allowed)}")

    def unmodelled(self, mode: str) -> ToolError:
        return ToolError(
            f"the netlist cannot be simulated: there is no model of a {self.kind} with {mode} ({self.name})"
        )


@dataclass(frozen=True)
class Netlist:
    cells: list[Cell]
    wires: dict[str, list[Bit]]

    @classmethod
    def read(cls, path: Path) -> "Netlist":
        try:
            top = json.loads(path.read_bytes())["modules"]["top"]
            cells = []
            for name, cell in top["cells"].items():
                pins: dict[str, dict[str, list[Bit]]] = {"input": {}, "output": {}}
                for port, bits in cell["connections"].items():
                    if bits:
                        pins[cell["port_directions"][port]][port] = bits
                # Yosys puts a space after a text that looks like a number.
                parameters = {key: value.rstrip() for key, value in cell["parameters"].items()}
                cells.append(Cell(name, cell["type"], parameters, pins["input"], pins["output"]))
            return cls(cells, {name: wire["bits"] for name, wire in top["netnames"].items()})
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path} is not a netlist: give the CORE.netlist.json that scma build wrote") from None

    @property
    def core_clock(self) -> list[Bit]:
        """The PLL's output."""
        return [bit for cell in self.cells if cell.kind == "EHXPLLL" for bit in cell.outputs["CLKOP"]]
