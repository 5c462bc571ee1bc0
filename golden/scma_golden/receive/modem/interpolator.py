"""The channel and the noise of the payload blocks that lie between two known blocks."""

from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem.plan import BurstPlan


def interpolate(
    plan: BurstPlan, earlier: Fixed, later: Fixed, blocks: int, is_first: bool, formats: WordLengths
) -> Fixed:
    """(2, block, N), on a straight line between two estimates (2, row)."""
    weights, rows = plan.interpolation[int(is_first), blocks - 1, :blocks], plan.smoother.row_of_bin
    return (earlier[:, None, rows] * weights[:, :1] + later[:, None, rows] * weights[:, 1:]).to(formats.channel)


def noise_level(plan: BurstPlan, earlier: Fixed, later: Fixed, formats: WordLengths) -> Fixed:
    """From the two blocks' residuals."""
    return ((earlier + later) * plan.n0_per_residual).to(formats.n0)
