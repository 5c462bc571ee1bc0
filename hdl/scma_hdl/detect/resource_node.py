"""The max-log update of the messages that leave one resource."""

from itertools import product

from scma_golden.describe.design import Design
from scma_golden.describe.receiver import Detector
from scma_golden.numbers.format import Format
from scma_golden.tables.detector import message_scale
from scma_hdl.pipeline.block import Block
from scma_hdl.pipeline.operators import least, times_constant
from scma_hdl.pipeline.wire import Wire

Table = dict[tuple[int, ...], Wire]
"""A cost for each combination of some ports' symbols."""


def _eliminate(table: Table, axis: int, heard: list[Wire]) -> Table:
    """Add one port's message, and take the least over that port's symbols."""
    rest = dict.fromkeys(key[:axis] + key[axis + 1 :] for key in table)
    return {
        key: least([(table[*key[:axis], symbol, *key[axis:]] + cost).reg() for symbol, cost in enumerate(heard)])
        for key in rest
    }


def _marginals(table: Table, heard: list[list[Wire]]) -> list[list[Wire]]:
    """Split the ports in two, so that each half shares the work of eliminating the other."""
    if len(heard) == 1:
        return [list(table.values())]
    middle = (len(heard) + 1) // 2
    front = back = table
    for message in heard[middle:]:
        front = _eliminate(front, middle, message)
    for message in heard[:middle]:
        back = _eliminate(back, 0, message)
    return _marginals(front, heard[:middle]) + _marginals(back, heard[middle:])


def _normalised(message: list[Wire], bound: int) -> list[Wire]:
    lowest = least(message)
    return [difference.derive(difference.value, 0, bound).reg() for difference in (cost - lowest for cost in message)]


class ResourceNode(Block):
    """Takes an update on every clock: a resource's metrics, and what each of its users has heard elsewhere.

    Uses no multipliers. Bit-exact with `scma_golden.detect.resource_node.update_resource_fixed`.
    """

    def __init__(self, design: Design, detector: Detector) -> None:
        codebook, metric = design.link.codebook, design.word_lengths.metric
        degree, size = codebook.graph.max_degree, codebook.size
        siblings = max(len(codebook.graph.siblings(edge)) for edge in range(len(codebook.graph.edges)))
        heard = Format(False, metric.integer + max(siblings - 1, 0).bit_length(), metric.fraction)
        super().__init__(
            {"metrics": [metric] * size**degree, "heard": [[heard] * size] * degree}, [[metric] * size] * degree
        )
        table = dict(zip(product(range(size), repeat=degree), self.inputs["metrics"], strict=True))
        # Two costs of one message differ by no more than two metrics can.
        messages = [_normalised(message, metric.high) for message in _marginals(table, self.inputs["heard"])]
        scale = message_scale(detector)
        self.give(self.valid, [[times_constant(cost, scale).to(metric) for cost in message] for message in messages])
