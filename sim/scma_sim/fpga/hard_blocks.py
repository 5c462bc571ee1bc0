"""A netlist's multipliers and block RAMs, as instances of the models in hard_blocks.v. Yosys has no models of them."""

from scma_sim.fpga.netlist import Bit, Cell
from scma_sim.fpga.signals import bus, net

MULTIPLIER_REGISTERS = ("REG_INPUTA_CLK", "REG_INPUTB_CLK", "REG_OUTPUT_CLK")
ADDRESS_PINS, DATA_PINS, BYTE_BITS = 14, 18, 9
LOWEST_ADDRESS_PIN = {1: 0, 2: 1, 4: 2, 9: 3, 18: 4, 36: 5}
"""By the width of a word. In the two widest, the pins below it enable the writing of each byte."""
CONTENTS = [f"INITVAL_{row:02X}" for row in range(64)]


def multiplier(cell: Cell, name: str) -> str:
    is_registered = cell.parameters.get(MULTIPLIER_REGISTERS[0]) == "CLK0"
    registers = dict.fromkeys(MULTIPLIER_REGISTERS, ("CLK0",) if is_registered else ("NONE", None))
    cell.require_parameters({**registers, "GSR": ("ENABLED", "DISABLED", None)})
    a, b, product = _pins("A", 18), _pins("B", 18), _pins("P", 36)
    tied = {"SIGNEDA": "01", "SIGNEDB": "01", "SOURCEA": "0", "SOURCEB": "0"}
    tied |= {pin: "0" for pin in _pins("C", 18) if pin in cell.inputs}
    tied |= {"CE0": "1", "RST0": "0"} if is_registered else {}
    cell.require_tied(tied)
    if others := (cell.inputs.keys() | cell.outputs.keys()) - {*a, *b, *product, *tied, "CLK0"}:
        raise cell.unmodelled(f"its pin {min(others)} in use")
    modes = f".A_SIGNED({cell.pin('SIGNEDA')}), .B_SIGNED({cell.pin('SIGNEDB')}), .REGISTERED({is_registered:d})"
    return (
        f"wire [35:0] {name}_out;\n"
        f"multiplier #({modes}) {name} (.clk({net(cell.pin('CLK0')) if is_registered else net('0')}), "
        f".a({_bus(cell, a)}), .b({_bus(cell, b)}), .product({name}_out));\n{_driven(cell, product, name)}"
    )


def block_ram(cell: Cell, name: str) -> str:
    """One port reads, and the other writes, reads too, or is idle. With two readers it is two equal ROMs."""
    writers = [port for port in "AB" if "0" not in (cell.pin(f"WE{port}"), cell.pin(f"CE{port}"))]
    readers = [port for port in "AB" if port not in writers and cell.pin(f"CE{port}") != "0"]
    if not readers:
        raise cell.unmodelled("0 ports that only read")
    return "".join(_read_port(cell, f"{name}_{reader}", reader, writers, len(readers) > 1) for reader in readers)


def _read_port(cell: Cell, name: str, reader: str, writers: list[str], has_two_readers: bool) -> str:
    """A word of 36 bits takes the data pins of both ports."""
    widths = {port: int(cell.parameters.get(f"DATA_WIDTH_{port}", "10010"), 2) for port in "AB"}
    width, writer = widths[reader], "B" if reader == "A" else "A"
    is_paired = width == 2 * DATA_PINS
    if width not in LOWEST_ADDRESS_PIN or ((writers or has_two_readers) and widths[writer] != width):
        raise cell.unmodelled(f"ports of {widths['A']} and {widths['B']} bits")
    if is_paired != (widths["A"] == 2 * DATA_PINS) or (is_paired and reader != "B"):
        raise cell.unmodelled("words of 36 bits that port A does not write or port B does not read")
    _require_plain_ram(cell, reader, writers)

    def data(prefix: str, port: str) -> list[str]:
        return [pin for each in ("AB" if is_paired else port) for pin in _pins(prefix + each, DATA_PINS)][:width]

    def address(port: str) -> str:
        return _bus(cell, _pins(f"AD{port}", ADDRESS_PINS)[LOWEST_ADDRESS_PIN[width] :])

    byte_enables: list[Bit] = [
        cell.pin(f"AD{writer}{bit // BYTE_BITS}") if width > BYTE_BITS else "1" for bit in range(width)
    ]
    writes = f"{net(cell.pin(f'CE{writer}'))} & {net(cell.pin(f'WE{writer}'))}"
    ports = {
        "clk": net(cell.pin(f"CLK{reader}")),
        "write_mask": f"{{{width}{{{writes}}}}} & {bus(byte_enables)}",
        "write_data": _bus(cell, data("DI", writer)),
        "write_address": address(writer),
        "read_address": address(reader),
        "reads": net(cell.pin(f"CE{reader}")),
        "clears": net(cell.pin(f"RST{reader}")),
        "read_data": f"{name}_out",
    }
    address_bits = ADDRESS_PINS - LOWEST_ADDRESS_PIN[width]
    modes = f".REGISTERED({_is_registered(cell):d}), .WIDTH({width}), .ADDRESS_BITS({address_bits})"
    connections = ", ".join(f".{port}({signal})" for port, signal in ports.items())
    return (
        f"wire [{width - 1}:0] {name}_out;\n"
        f"block_ram #({modes}, .CONTENTS(18432'h{_contents(cell, width):x})) {name} ({connections});\n"
        f"{_driven(cell, data('DO', reader), name, f'DO{reader}' if has_two_readers else 'DO')}"
    )


def _is_registered(cell: Cell) -> bool:
    return cell.parameters.get("REGMODE_A") == "OUTREG"


def _require_plain_ram(cell: Cell, reader: str, writers: list[str]) -> None:
    can_clear = cell.pin(f"RST{reader}") != "0"
    modes: dict[str, tuple[str | None, ...]] = {"GSR": ("AUTO", "ENABLED", "DISABLED", None)}
    modes |= dict.fromkeys(
        ("RESETMODE", "ASYNC_RESET_RELEASE"), ("SYNC", None) if can_clear else ("SYNC", "ASYNC", None)
    )
    registers = ("OUTREG",) if _is_registered(cell) else ("NOREG", None)
    for port in "AB":
        if _is_registered(cell):
            cell.require_tied({f"OCE{port}": "1", f"RST{port}": "0"})
        modes |= {f"REGMODE_{port}": registers, f"WRITEMODE_{port}": ("NORMAL", None)}
        modes |= {f"CSDECODE_{port}": ("0b000", None), f"CLK{port}MUX": (f"CLK{port}", None)}
        cell.require_tied(dict.fromkeys(_pins(f"CS{port}", 3), "0"))
    cell.require_parameters(modes, free=[*CONTENTS, "DATA_WIDTH_A", "DATA_WIDTH_B"])
    for writer in writers:
        cell.require_tied({f"RST{writer}": "0"})
        if cell.pin(f"CLK{writer}") != cell.pin(f"CLK{reader}"):
            raise cell.unmodelled("two clocks")


def _contents(cell: Cell, width: int) -> int:
    """The words, end to end. A parameter holds 18 bits in every 20, and narrow words leave out each ninth."""
    stored = "".join(cell.parameters.get(row, "").replace("x", "0").zfill(320)[::-1] for row in CONTENTS)
    bits = [bit for place, bit in enumerate(stored) if place % 20 < DATA_PINS]
    if width < BYTE_BITS:
        del bits[BYTE_BITS - 1 :: BYTE_BITS]
    return int("".join(reversed(bits)), 2)


def _pins(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{bit}" for bit in range(count)]


def _bus(cell: Cell, pins: list[str]) -> str:
    return bus([cell.pin(pin) for pin in pins])


def _driven(cell: Cell, pins: list[str], name: str, prefix: str = "") -> str:
    """The outputs whose names have this prefix. One that the mode does not use has no defined value."""
    sources = {pin: f"{name}_out[{place}]" for place, pin in enumerate(pins)}
    own = {pin: bit for pin, (bit,) in cell.outputs.items() if pin.startswith(prefix)}
    return "".join(f"assign {net(bit)} = {sources.get(pin, net('x'))};\n" for pin, bit in own.items())
