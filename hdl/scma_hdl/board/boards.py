"""The boards that a bitstream can be built for."""

from dataclasses import dataclass
from pathlib import Path

from scma_golden.errors import unknown


@dataclass(frozen=True)
class Board:
    device: str
    package: str
    speed_grade: int
    oscillator_mhz: float
    constraints: str | Path
    """The name of its file in constraints/, or the path of a user's own."""
    loader_name: str | None = None
    """What openFPGALoader calls it."""


BOARDS = {
    "ulx3s-85f": Board("LFE5U-85F", "CABGA381", 6, 25, "ulx3s.lpf", "ulx3s"),
    "ulx3s-45f": Board("LFE5U-45F", "CABGA381", 6, 25, "ulx3s.lpf", "ulx3s"),
    "ulx3s-25f": Board("LFE5U-25F", "CABGA381", 6, 25, "ulx3s.lpf", "ulx3s"),
    "ecp5-evn": Board("LFE5UM5G-85F", "CABGA381", 8, 12, "ecp5-evn.lpf", "ecp5_evn"),
}


def find_board(name: str) -> Board:
    if name.lower() not in BOARDS:
        raise unknown("board", name, BOARDS)
    return BOARDS[name.lower()]
