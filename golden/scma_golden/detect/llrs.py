"""Between the costs of symbols and the LLRs of their bits. An LLR is log P(0) − log P(1)."""

from collections.abc import Callable

import numpy as np

from scma_golden.detect.schedule import Costs
from scma_golden.tables.detector import symbol_bits

Least = Callable[[Costs, int], Costs]
"""A minimum along an axis, hard or soft."""


def symbol_costs(llrs: Costs) -> Costs:
    """LLRs (word, user, bit) as costs (user, symbol, word), the least of which is 0."""
    signs = 2 * symbol_bits(1 << llrs.shape[-1]) - 1
    costs: Costs = np.maximum(llrs[:, :, None] * signs, 0).sum(axis=-1).transpose(1, 2, 0)
    return costs


def bit_llrs(beliefs: Costs, least: Least) -> Costs:
    """Costs (user, symbol, word) as LLRs (word, user, bit)."""
    ones = symbol_bits(beliefs.shape[1]).T == 1
    return np.stack([least(beliefs[:, one], 1) - least(beliefs[:, ~one], 1) for one in ones]).T
