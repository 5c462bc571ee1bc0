"""The boards that a bitstream can be built for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Board:
    device: str
    package: str
    speed_grade: int
    oscillator_mhz: int
    constraints: str
    """The name of its file in constraints/."""


BOARDS = {
    "ulx3s-85f": Board("LFE5U-85F", "CABGA381", 6, 25, "ulx3s.lpf"),
    "ulx3s-25f": Board("LFE5U-25F", "CABGA381", 6, 25, "ulx3s.lpf"),
}
