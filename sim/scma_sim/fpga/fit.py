"""Telling a user what ran out, and what would shrink it."""

import re
from math import ceil

from scma_golden.describe.design import Design
from scma_golden.errors import InputError
from scma_hdl.board.boards import Board
from scma_hdl.detect.core import DetectorCore

RESOURCES = {
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "TRELLIS_RAMW": "LUT RAMs",
    "MULT18X18D": "multipliers",
    "DP16KD": "block RAMs",
}


class DoesNotFit(InputError):
    """`excess` is how many times too large the design is, in the cell that is shortest."""

    def __init__(self, message: str, cell: str = "", excess: float = 1) -> None:
        super().__init__(message)
        self.cell, self.excess = cell, excess


def require_fit(log: str, board: Board) -> None:
    """From the table of cells in nextpnr's log."""
    rows = re.findall(r"(\w+): +(\d+)/ *(\d+) +\d+%", log)
    over = [(int(used) / max(int(have), 1), cell, used, have) for cell, used, have in rows if int(used) > int(have)]
    if over:
        excess, cell, used, have = max(over)
        kind = f"{RESOURCES[cell]} run out: " if cell in RESOURCES else ""
        raise DoesNotFit(f"{kind}the design needs {used} {cell} cells and the {board.device} has {have}", cell, excess)


def remedies(design: Design, core: str, shortage: DoesNotFit) -> str:
    """The settings that act on that cell, the most useful first."""
    link, equalizer, fixes = design.link, design.receiver.equalizer, []
    if core in ("receiver", "equalizer") and equalizer:
        if equalizer.updates:
            fixes.append(f"--receiver mmse+{design.receiver.detector.name}")
        if link.subsymbols > 3 and shortage.cell == "MULT18X18D":
            fixes.append("--set subsymbols=3")
    if core != "detector" and not link.is_flat and shortage.cell == "DP16KD":
        fixes.insert(0, f"--set subcarriers={link.subcarriers // 2}")
    if core not in ("equalizer", "transmitter"):
        slower = DetectorCore(design).clocks_per_word << ceil(shortage.excess).bit_length()
        fixes.append(f"--set clocks_per_word={slower}")
    return ", or ".join([*fixes, "a larger FPGA"])
