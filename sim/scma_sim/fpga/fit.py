"""Telling a user what ran out, and what would shrink it."""

import re
from contextlib import suppress
from dataclasses import replace
from math import ceil
from typing import Any

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.link.hardware import MAX_CLOCKS_PER_WORD
from scma_golden.link.parts import Equalizer
from scma_hdl.board.boards import Board
from scma_hdl.cores import has_modem, make_core
from scma_hdl.pipeline.multiplier import Ecp5
from scma_hdl.receive.detect.core import DetectorCore
from scma_hdl.receive.equalize.core import EqualizerCore
from scma_sim.rtl.verilog import to_rtlil

RESOURCES = {
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "TRELLIS_RAMW": "LUT RAMs",
    "MULT18X18D": "multipliers",
    "DP16KD": "block RAMs",
}
CLOCKS_PER_SAMPLE = (4, 8, 12, 16, 24, 32, 64, 128)
MULTIPLIER_SHARE = 0.9


class DoesNotFit(InputError):
    """`excess` is how many times too large the design is, in the cell that is shortest."""

    def __init__(self, message: str, cell: str = "", excess: float = 1, multipliers: int = 0) -> None:
        """`multipliers` are those that the part has."""
        super().__init__(message)
        self.cell, self.excess, self.multipliers = cell, excess, multipliers


def cell_counts(log: str) -> tuple[dict[str, int], dict[str, int]]:
    """How many cells of each kind the design needs, and how many the chip has, from the table in nextpnr's log."""
    rows = re.findall(r"(\w+): +(\d+)/ *(\d+) +\d+%", log)
    return {cell: int(used) for cell, used, _ in rows}, {cell: int(have) for cell, _, have in rows}


def require_fit(needed: dict[str, int], capacity: dict[str, int], board: Board) -> None:
    over = [(used / max(capacity[cell], 1), cell, used) for cell, used in needed.items() if used > capacity[cell]]
    if over:
        excess, cell, used = max(over)
        kind = f"{RESOURCES[cell]} run out: " if cell in RESOURCES else ""
        message = f"{kind}the design needs {used} {cell} cells and the {board.device} has {capacity[cell]}"
        raise DoesNotFit(message, cell, excess, capacity["MULT18X18D"])


def _clocks_that_fit(design: Design, core: str, shortage: DoesNotFit) -> int | None:
    """The first `clocks_per_sample` that slows the core by its excess, and leaves some of the multipliers free.

    Those can be counted in seconds, where LUTs take minutes, and folding saves the two together.
    """
    link = design.link
    now = design.hardware.clocks_per_sample or EqualizerCore(design).clocks_per_word * link.clusters / link.sent_length
    previous = None
    for clocks in (clocks for clocks in CLOCKS_PER_SAMPLE if clocks >= now * shortage.excess):
        slower = replace(design, hardware=replace(design.hardware, clocks_per_sample=clocks))
        rtlil = to_rtlil(make_core(core, slower), "core", Ecp5())
        # A product that is left to Yosys is too wide for one multiplier.
        multipliers = rtlil.count("cell \\MULT18X18D ") + 2 * rtlil.count("cell $mul ")
        if multipliers <= MULTIPLIER_SHARE * shortage.multipliers:
            return clocks
        if multipliers == previous:
            break
        previous = multipliers
    return None


def remedies(design: Design, core: str, shortage: DoesNotFit) -> str:
    """The settings that act on that cell and that the design can take, the most useful first."""
    link, equalizer, fixes = design.link, design.receiver.equalizer, []

    def resized(key: str, sizes: range) -> None:
        for size in sizes:
            with suppress(InputError):
                changes: dict[str, Any] = {key: size}
                replace(design, link=replace(link, **changes))
                fixes.append(f"--set {key}={size}")
                return

    has_blocks = core != "detector" and not link.is_flat
    equalizes = has_blocks and (core in ("receiver", "equalizer") or has_modem(core, design))
    if equalizes and shortage.multipliers and (clocks := _clocks_that_fit(design, core, shortage)):
        fixes.append(f"--set clocks_per_sample={clocks}")
    if has_blocks and shortage.cell == "DP16KD":
        resized("subcarriers", range(link.subcarriers // 2, 1, -1))
    if core in ("receiver", "equalizer", "modem", "tester") and equalizer and equalizer.updates:
        fixes.append(f"--receiver {replace(design.receiver, equalizer=Equalizer.named('mmse'), switch=None)}")
    if has_blocks and shortage.cell == "MULT18X18D":
        resized("subsymbols", range(link.subsymbols // 2, 0, -1))
    if core in ("receiver", "detector", "tester", "modem"):
        interval = DetectorCore(design).clocks_per_word
        slower = replace(
            design.hardware, clocks_per_word=min(interval << ceil(shortage.excess).bit_length(), MAX_CLOCKS_PER_WORD)
        )
        if DetectorCore(replace(design, hardware=slower)).clocks_per_word > interval:
            fixes.append(f"--set clocks_per_word={slower.clocks_per_word}")
    return ", or ".join([*fixes, "a smaller codebook, shorter word lengths or a larger FPGA"])
