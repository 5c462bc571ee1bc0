"""How an equalizer spends `clocks_per_sample`."""

from dataclasses import dataclass

from scma_golden.link.design import Design

LONGEST_PERIOD = 32
"""By then nearly every kind of operation is down to one unit."""


@dataclass(frozen=True)
class Periods:
    """The clocks that each engine of `Passes` takes for one value."""

    spectrum: int
    passes: int
    sweep: int


def period_within(design: Design, values: float) -> int:
    """The most clocks for each of so many values of a block."""
    return int(max(1, min((design.clocks_per_block or 0) // values, LONGEST_PERIOD)))


def periods_of(design: Design, pass_length: int, folds_sweep: bool) -> Periods:
    link, passes = design.link, design.equalizer.updates + 1
    return Periods(
        # Each stage of the DFT holds a block, and a slower one would hold too many of those that may be in flight.
        spectrum=period_within(design, 1.5 * link.block_length),
        passes=period_within(design, passes * pass_length),
        # With one pass, a sweep only reads.
        sweep=period_within(design, passes * link.positions.size) if folds_sweep and passes > 1 else 1,
    )
