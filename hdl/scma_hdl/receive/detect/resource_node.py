"""The update of the messages that leave one resource."""

from itertools import product
from math import prod

from scma_golden.link.design import Design
from scma_golden.link.message_passing import Mpa
from scma_golden.numbers.format import Format
from scma_golden.tables.detector import message_scale
from scma_hdl.pipeline.bundle import each, held
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import least, reduce_tree, select, times_constant
from scma_hdl.pipeline.sharing import across_steps
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.plans import port_symbols, shared_evenly, step_bits
from scma_hdl.receive.detect.spa import minimum_of

Table = dict[tuple[int, ...], Wire]
"""A cost for each combination of some ports' symbols."""


def incoming_format(design: Design) -> Format:
    """Holds the messages from a user's other resources, and its prior."""
    codebook, formats = design.link.codebook, design.word_lengths
    graph, fraction = codebook.graph, formats.metric.fraction
    most = formats.metric.high * max(len(graph.siblings(edge)) for edge in range(len(graph.edges)))
    if design.hardware.priors:
        most += codebook.bits_per_symbol << (formats.llr.integer + fraction)
    return Format(False, max(most.bit_length() - fraction, formats.metric.integer), fraction)


class ResourceNode(Datapath):
    """Takes a resource's metrics and its users' incoming messages, and gives its outgoing messages.

    With no folded bits it takes an update on every clock. Otherwise an update is a run of steps, each with its part of
    the metrics and the incoming messages, and the answer stands for as long. Uses no multipliers.
    With `is_normalised`, the least cost of every incoming message must be 0, and the node is smaller.
    Bit-exact with `update_resource_fixed` of `scma_golden.receive.detect.resource_node`, or of `spa` beside it.
    """

    def __init__(self, design: Design, detector: Mpa, folded_bits: int = 0, is_normalised: bool = False) -> None:
        codebook, metric = design.link.codebook, design.word_lengths.metric
        degree, sizes = codebook.graph.max_degree, codebook.port_sizes
        takes = {
            "step": Format.index(1 << folded_bits),
            "metrics": [metric] * (prod(sizes) >> folded_bits),
            "incoming": [[incoming_format(design)] * size for size in sizes],
        }
        super().__init__(takes, [[metric] * size for size in sizes])
        self._lesser, folded, step = minimum_of(detector), shared_evenly(sizes, folded_bits), self.inputs["step"]
        self._highest = metric.high if is_normalised and not detector.sums_points else None
        self._step_bits = [step_bits(folded, port) for port in range(degree)]
        self._incoming = []
        for port, message in enumerate(self.inputs["incoming"]):
            parts = [[message[symbol] for symbol in row] for row in port_symbols(sizes[port], folded, port)]
            bits = [step.bit(bit) for bit in self._step_bits[port]]
            self._incoming.append(each(Wire.reg, select(joined(*bits), parts)) if bits else message)

        table = dict(zip(product(*(range(len(part)) for part in self._incoming)), self.inputs["metrics"], strict=True))
        sent = []
        for message in self._marginals(table, list(range(degree))):
            lowest = least(message)
            gaps = [cost - lowest for cost in message]
            if detector.sums_points:
                sent.append([gap.within(0, gap.high).reg().to(metric) for gap in gaps])
            else:  # two costs of one message differ by no more than two metrics can
                gaps = [gap.within(0, metric.high).reg() for gap in gaps]
                sent.append([times_constant(gap, message_scale(detector.message_scale)).to(metric) for gap in gaps])
        self.give(self.valid, held(sent, step.equals(0).reg()) if folded else sent)

    def _marginals(self, table: Table, ports: list[int]) -> list[list[Wire]]:
        """Split the ports in two, so that each half shares the work of eliminating the other."""
        if len(ports) == 1:
            bits = self._step_bits[ports[0]]
            steps = [value << min(bits, default=0) for value in range(1 << len(bits))]
            return [[cost.ahead(step) for step in steps for cost in table.values()]]
        middle = (len(ports) + 1) // 2
        front = back = table
        for port in ports[middle:]:
            front = self._eliminate(front, middle, port)
        for port in ports[:middle]:
            back = self._eliminate(back, 0, port)
        return self._marginals(front, ports[:middle]) + self._marginals(back, ports[middle:])

    def _eliminate(self, table: Table, axis: int, port: int) -> Table:
        """Add one port's message, and take the least over that port's symbols."""

        def best(key: tuple[int, ...]) -> Wire:
            costs = [(table[*key[:axis], at, *key[axis:]] + cost).reg() for at, cost in enumerate(self._incoming[port])]
            found: Wire = across_steps(self._lesser, reduce_tree(self._lesser, costs), self._step_bits[port][::-1])
            # The symbol that costs nothing keeps the least sum within a metric's range.
            return found.within(0, self._highest) if self._highest else found

        return {key: best(key) for key in dict.fromkeys(key[:axis] + key[axis + 1 :] for key in table)}
