"""The constants of the modem's tester."""

from enum import IntEnum

from scma_golden.numbers.format import Format
from scma_golden.tables.modem.plan import BurstPlan

DATA = Format.parse("fxp-u24/0")
TOTAL = Format.parse("fxp-u32/0")
MOST_REPLAYS = 1 << 14
"""With so many, neither a total nor the number of a sample wraps."""
SNR_RANGE_DB = (-15, 40)
"""Above it, the rounding of the stored samples would count beside the noise."""


class Kind(IntEnum):
    """What an input word's data are. The last starts the trial."""

    SAMPLE = 0
    BYTE = 1
    FIRST_KEY = 2
    SECOND_KEY = 3
    DEVIATION = 4
    LAST_REPLAY = 5


def replay_depth(plan: BurstPlan) -> int:
    """The samples that the tester can store: a full burst, and a block's time before it."""
    return 1 << (plan.usual_samples + plan.layout.span - 1).bit_length()
