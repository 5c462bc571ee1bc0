"""What a bitstream is built for: a known board, or a user's own."""

import logging
import re
from dataclasses import replace
from difflib import get_close_matches
from importlib import resources
from pathlib import Path

from scma_golden.errors import InputError, require_between
from scma_hdl.board.boards import Board, find_board
from scma_hdl.board.pins import NEEDED_PINS, OPTIONAL_PINS, PINS
from scma_hdl.board.radio import RADIO_PINS
from scma_sim.files.text import blaming, read_text

DEFAULT_BOARD = "ulx3s-85f"
SPEED_GRADES = (6, 7, 8)
OSCILLATOR_MHZ = (10, 100)
PACKAGES = {"TG144": "TQFP144", "MG285": "CSFBGA285"} | {
    f"BG{balls}": f"CABGA{balls}" for balls in (256, 381, 554, 756)
}
PART = re.compile(r"(LFE5U(?:-12|(?:M|M5G)?-(?:25|45|85))F)-([678])([A-Z]G\d{3})[CI]?")
MAX_LPF_BYTES = 1 << 20
FREQUENCY = re.compile(
    r'FREQUENCY\s+(?:PORT|NET)\s+"?oscillator"?\s+(\d++\.?\d*(?:E[-+]?\d+)?)\s*([KM]?HZ)[^;]*;', re.IGNORECASE
)
PLACED = re.compile(r'LOCATE\s+COMP\s+"?([^\s"]+)"?\s+SITE', re.IGNORECASE)
OPENING = re.compile(
    r"(?<!\S)(?:LOCATE\s+COMP|IOBUF\s+PORT|FREQUENCY\s+(?:PORT|NET)|BLOCK\s+\w+PATHS|SYSCONFIG)\b", re.IGNORECASE
)
"""Of the statements that nextpnr reads."""

log = logging.getLogger(__name__)


def choose_target(
    name: str, speed_grade: int | None = None, device: str | None = None, oscillator_mhz: float | None = None
) -> Board:
    """`name` is a board or an .lpf. `device` is a part number, and `oscillator_mhz` goes before the .lpf's."""
    if name.lower().endswith(".lpf"):
        if device is None:
            raise InputError(f"{name} does not say which FPGA it is for: add --device, as in LFE5U-45F-6BG381C")
        board = Board("", "", 0, 0, Path(name))
        with blaming(name):
            _check_statements(statements := _statements(board))
            pins_of(board)
            board = replace(board, oscillator_mhz=oscillator_mhz or _oscillator_mhz(statements))
        _warn_of_near_misses(name, PLACED.findall(statements))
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
    placed = PLACED.findall(_statements(board))
    for name in NEEDED_PINS:
        if name not in placed:
            raise InputError(f'it places no pin named {name}: rename one, or add LOCATE COMP "{name}" SITE "...";')
    if twice := [name for name in OPTIONAL_PINS if name in placed and f"{name}_n" in placed]:
        raise InputError(f"it places both {twice[0]} and {twice[0]}_n: keep one")
    forms = {name: [name, f"{name}_n"] if name in OPTIONAL_PINS else [name] for name in PINS}
    return [form for name in PINS for form in forms[name] if form in placed]


def require_radio_pins(board: Board) -> None:
    placed = PLACED.findall(_statements(board))
    for bus, width in RADIO_PINS.items():
        for name in [f"{bus}[{bit}]" for bit in range(width)] if width > 1 else [bus]:
            if name not in placed:
                fix = "use the ULX3S, or give --board your own .lpf with the radio's pins"
                raise InputError(f"a modem needs a pin named {name}, which {board.constraints} does not place: {fix}")


def _statements(board: Board) -> str:
    """A wheel carries constraints/ inside the package; a checkout has it at the top."""
    if isinstance(board.constraints, Path):
        text = read_text(board.constraints, MAX_LPF_BYTES)
    else:
        packaged = resources.files("scma_sim").joinpath("constraints", board.constraints)
        text = (
            packaged if packaged.is_file() else Path(__file__).parents[3] / "constraints" / packaged.name
        ).read_text()
    return re.sub(r"(#|//).*|(?<![^\s;])/\*(?s:.*?)(\*/|\Z)", lambda found: "\n" * found[0].count("\n"), text)


def _check_statements(statements: str) -> None:
    """nextpnr passes over a statement in small letters, or one that follows a lost semicolon, without a word."""
    line = 1
    for part in f"{statements} SYSCONFIG".split(";"):  # as if one more followed, so the last needs its semicolon too
        statement = part.lstrip()
        line += part.removesuffix(statement).count("\n")
        if following := OPENING.search(statement, 1):
            line += statement[: following.start()].rstrip().count("\n")
            raise InputError(f"line {line} does not end with a semicolon: add one, or start a comment with #")
        opening = OPENING.match(statement)
        if opening and not opening[0].isupper() and not FREQUENCY.match(f"{statement};"):
            raise InputError(f"line {line}: nextpnr reads keywords only in capitals: write {opening[0].upper()!r}")
        line += statement.count("\n")


def _warn_of_near_misses(file: str, placed: list[str]) -> None:
    others = {name.lower(): name for name in placed if name.removesuffix("_n") not in PINS}
    for pin in OPTIONAL_PINS:
        if not {pin, f"{pin}_n"} & set(placed) and (near := get_close_matches(pin, others, n=1, cutoff=0.8)):
            log.warning("%s: the pin %s is left unused: did you mean %s?", file, others[near[0]], pin)


def _oscillator_mhz(statements: str) -> float:
    units = {"MHZ": 1, "KHZ": 1e-3, "HZ": 1e-6}
    found = sorted({round(float(number) * units[unit.upper()], 9) for number, unit in FREQUENCY.findall(statements)})
    if not found:
        raise InputError('it has no line like FREQUENCY PORT "oscillator" 25 MHZ; so add one, or use --oscillator')
    if len(found) > 1:
        raise InputError(f"it gives the oscillator both {found[0]:g} and {found[1]:g} MHz: keep one")
    return found[0]
