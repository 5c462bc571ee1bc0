"""A user's two likeliest symbols, and the moments that follow from them."""

from typing import Any

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.format import Format
from scma_golden.tables.equalizer import moment_tables
from scma_hdl.pipeline.bundle import Bundle, Complex, each
from scma_hdl.pipeline.operators import choose, look_up, reduce_tree, total
from scma_hdl.pipeline.wire import Wire, joined, shareable

Candidate = list[Wire]
"""A cost and its symbol."""
Rank = list[Wire]
"""The cheapest symbol, the runner-up, and the gap between their costs."""


def rank_formats(design: Design) -> list[Format]:
    symbol = Format.index(design.link.codebook.size)
    return [symbol, symbol, design.word_lengths.gap]


def _best_two(costs: list[Wire]) -> list[Candidate]:
    """A tie goes to the lowest symbol."""

    def ranked(low: Candidate, high: Candidate) -> Any:
        return choose(high[0] < low[0], [high, low], [low, high])

    def merge(low: list[Candidate], high: list[Candidate]) -> Any:
        if len(low) == 1:
            return each(Wire.reg, ranked(low[0], high[0]))
        if_high_wins = each(Wire.reg, [high[0], ranked(low[0], high[1])[0]])
        if_low_wins = each(Wire.reg, [low[0], ranked(low[1], high[0])[0]])
        return each(Wire.reg, choose((high[0][0] < low[0][0]).reg(), if_high_wins, if_low_wins))

    return reduce_tree(merge, [[[cost, cost.constant(symbol)]] for symbol, cost in enumerate(costs)])


@shareable
def _ranked(*arguments: Any) -> Rank:
    *belief, format = arguments
    (best_cost, best), (second_cost, second) = _best_two(belief)
    return [best, second, (second_cost - best_cost).reg().to(format).within(0, format.high)]


def rank_of(design: Design, belief: list[Wire]) -> Rank:
    return _ranked(*belief, design.word_lengths.gap)


def port_share(design: Design, resource: Wire, port: int, rank: Rank) -> list[Wire]:
    """What a port's user adds to the resource's mean and variance. The tables of an unused port hold zeros."""
    tables = moment_tables(design)
    means = tables.means[:, port].reshape(2, -1).apply(np.transpose)
    return look_up(joined(resource, *rank), means, tables.variances[port].reshape(-1))


def moments_of(design: Design, shares: list[list[Wire]]) -> Bundle:
    formats = design.word_lengths
    real, imag, variance = map(total, zip(*shares, strict=True))
    return {"mean": Complex(real, imag).to(formats.value), "variance": variance.to(formats.moment)}
