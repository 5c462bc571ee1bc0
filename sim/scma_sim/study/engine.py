"""Which engine `auto` means. It never depends on the clock or on what is compiled already, so neither do the counts."""

from collections.abc import Iterable

from scma_golden.codebook.elimination import largest_table
from scma_golden.link.design import Design
from scma_golden.receive.builtin import Ml

AUTO = "auto"
SHORT_SYMBOLS = 1_000_000
"""With a preset's receiver and no code, NumPy takes a few seconds for so many, which is less than a compilation."""
USUAL_POINTS, USUAL_ML_TABLE = 64, 1024
"""Those of the presets' codebook."""
CODED_COST = 4


def engine_for(designs: Iterable[Design], symbols: int) -> str:
    """For a study that may give each of the designs so many symbols."""
    return "numpy" if symbols * sum(map(_cost, designs)) <= SHORT_SYMBOLS else "numba"


def _cost(design: Design) -> float:
    """Roughly, a symbol's time in NumPy over that with a preset's receiver."""

    def size(plain: Design) -> float:
        book = plain.link.codebook
        if isinstance(plain.receiver.detector, Ml):
            return largest_table(book) / USUAL_ML_TABLE
        return book.most_points / USUAL_POINTS

    return max(1, *map(size, design.detectors())) * (CODED_COST if design.link.code else 1)
