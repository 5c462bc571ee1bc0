"""What a bitstream is built for: a known board, or a user's own."""

import re
from dataclasses import replace
from importlib import resources
from pathlib import Path

from scma_golden.errors import InputError, require_between
from scma_hdl.board.boards import Board, find_board
from scma_hdl.board.top import NEEDED_PINS, OPTIONAL_PINS, PINS
from scma_sim.files.text import blaming, read_text

SPEED_GRADES = (6, 7, 8)
OSCILLATOR_MHZ = (10, 100)
PACKAGES = {"TG144": "TQFP144", "MG285": "CSFBGA285"} | {
    f"BG{balls}": f"CABGA{balls}" for balls in (256, 381, 554, 756)
}
PART = re.compile(r"(LFE5U(?:-12|(?:M|M5G)?-(?:25|45|85))F)-([678])([A-Z]G\d{3})[CI]?")
FREQUENCY = re.compile(r'FREQUENCY\s+PORT\s+"?oscillator"?\s+(\d+\.?\d*)\s*([KM]?HZ)[^;]*;', re.IGNORECASE)


def choose_target(
    name: str, speed_grade: int | None = None, device: str | None = None, oscillator_mhz: float | None = None
) -> Board:
    """`name` is a board or an .lpf. `device` is a part number, and `oscillator_mhz` goes before the .lpf's."""
    if name.lower().endswith(".lpf"):
        if device is None:
            raise InputError(f"{name} does not say which FPGA it is for: add --device, as in LFE5U-45F-6BG381C")
        board = Board("", "", 0, 0, Path(name))
        with blaming(name):
            pins_of(board)
            board = replace(board, oscillator_mhz=oscillator_mhz or _oscillator_mhz(_statements(board)))
    else:
        board = find_board(name)
    if device is not None:
        part = PART.fullmatch(device.strip().upper())
        if not part or part[3] not in PACKAGES:
            raise InputError(f"--device: {device!r} is not an ECP5's part number: write it as LFE5U-45F-6BG381C")
        board = replace(board, device=part[1], speed_grade=int(part[2]), package=PACKAGES[part[3]])
    if oscillator_mhz is not None:
        board = replace(board, oscillator_mhz=oscillator_mhz)
    require_between("the oscillator in MHz", board.oscillator_mhz, *OSCILLATOR_MHZ)
    if speed_grade not in (None, *SPEED_GRADES):
        raise InputError(f"the ECP5 has no speed grade {speed_grade}: use 6, 7 or 8")
    board = replace(board, speed_grade=speed_grade or board.speed_grade)
    if "5G" in board.device and board.speed_grade != SPEED_GRADES[-1]:
        raise InputError(f"the {board.device} has no speed grade {board.speed_grade}: use 8")
    return board


def constraints_of(board: Board) -> str:
    """The .lpf that nextpnr is given, which always has the oscillator's frequency."""
    text = _statements(board)
    return f'{FREQUENCY.sub("", text)}FREQUENCY PORT "oscillator" {board.oscillator_mhz:g} MHZ;\n'


def pins_of(board: Board) -> list[str]:
    """The top's ports that the .lpf places. It may place any others too, as a board's own file does."""
    placed = re.findall(r'LOCATE\s+COMP\s+"?([^\s"]+)"?\s+SITE', _statements(board))
    for name in NEEDED_PINS:
        if name not in placed:
            raise InputError(f'it places no pin named {name}: rename one, or add LOCATE COMP "{name}" SITE "...";')
    if twice := [name for name in OPTIONAL_PINS if name in placed and f"{name}_n" in placed]:
        raise InputError(f"it places both {twice[0]} and {twice[0]}_n: keep one")
    forms = {name: [name, f"{name}_n"] if name in OPTIONAL_PINS else [name] for name in PINS}
    return [form for name in PINS for form in forms[name] if form in placed]


def _statements(board: Board) -> str:
    """A wheel carries constraints/ inside the package; a checkout has it at the top."""
    if isinstance(board.constraints, Path):
        text = read_text(board.constraints)
    else:
        packaged = resources.files("scma_sim").joinpath("constraints", board.constraints)
        text = (
            packaged if packaged.is_file() else Path(__file__).parents[3] / "constraints" / packaged.name
        ).read_text()
    return re.sub(r"(#|//).*", "", text)


def _oscillator_mhz(statements: str) -> float:
    if not (found := FREQUENCY.search(statements)):
        raise InputError('it has no line like FREQUENCY PORT "oscillator" 25 MHZ; so add one, or use --oscillator')
    return float(found[1]) * {"MHZ": 1, "KHZ": 1e-3, "HZ": 1e-6}[found[2].upper()]
