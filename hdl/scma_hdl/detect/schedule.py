"""Message passing, with one resource node shared by all the resources and iterations."""

from itertools import count
from math import gcd

from amaranth import Signal

from scma_golden.codebook.codebook import Codebook
from scma_golden.describe.design import Design
from scma_golden.describe.receiver import Detector
from scma_golden.numbers.format import Format
from scma_hdl import ports
from scma_hdl.detect.metrics import Metrics
from scma_hdl.detect.resource_node import ResourceNode
from scma_hdl.pipeline.block import Block
from scma_hdl.pipeline.bundle import FLAG, Bundle, each, latest, layout, leaves, pack, unpack
from scma_hdl.pipeline.operators import choose, select, total
from scma_hdl.pipeline.wire import Wire

Messages = list[list[Wire]]


def summed(messages: Messages, edges: list[int]) -> list[Wire]:
    """The sum of some edges' messages, symbol by symbol."""
    if not edges:
        return [cost.constant(0) for cost in messages[0]]
    return [total(costs) for costs in zip(*(messages[edge] for edge in edges), strict=True)]


def beliefs(codebook: Codebook, messages: Messages) -> Messages:
    return [summed(messages, codebook.graph.edges_of_user(user)) for user in range(codebook.users)]


class MessagePassing(Block):
    """Clusters circle a loop, and each lap updates one of their resources.

    The loop holds as many clusters as a lap has clocks, and one enters whenever a place comes round empty: on average
    one in `interval` clocks. A lap's length is coprime to `interval`, so clusters offered a multiple of `interval`
    clocks apart are never refused. With `resumes`, a cluster comes with messages to start from.
    Bit-exact with `scma_golden.detect.maxlog.iterate_fixed`.
    """

    def __init__(self, design: Design, detector: Detector, resumes: bool = False) -> None:
        codebook, message_formats = design.link.codebook, ports.messages(design)
        takes = {"observation": ports.observation(design)} | ({"messages": message_formats} if resumes else {})
        super().__init__(takes, message_formats, always_ready=False)
        self.interval = codebook.resources * detector.iterations
        self._loops: list[tuple[Signal, Bundle, int]] = []
        zero, one = self.valid.constant(0), self.valid.constant(1)

        returning = Signal()
        circling = Wire.of(self.pipe, returning, FLAG, control=True)
        self.pipe.m.d.comb += self.i.ready.eq(~returning)
        busy = (circling | self.valid).reg()
        state_formats = {
            "observation": takes["observation"],
            "resource": Format.index(codebook.resources),
            "iteration": Format.index(detector.iterations),
        }
        new_state = {"observation": self.inputs["observation"], "resource": zero, "iteration": zero}
        state = self._enter(circling, state_formats, new_state, time=0)
        resource, iteration = state["resource"], state["iteration"]

        observed = each(Wire.reg, select(resource, state["observation"]))
        _, metrics = Metrics(design).fed("metrics", busy, {"resource": resource, **observed})

        # The messages join just in time for the node, so that their loop need not include the metrics' latency.
        start = self.inputs["messages"] if resumes else each(lambda _: zero, message_formats)
        floods = detector.schedule == "flooding"
        copies = self._enter(circling, [message_formats] * (1 + floods), [start] * (1 + floods), metrics[0].time - 2)
        heard = self._heard(codebook, resource, copies[-1])
        _, sent = ResourceNode(design, detector).fed("node", busy, {"metrics": metrics, "heard": heard})
        messages = self._merge(codebook, resource, copies[0], sent)

        wraps = resource.equals(codebook.resources - 1)
        last = wraps & iteration.equals(detector.iterations - 1)
        next_state = {
            "observation": state["observation"],
            "resource": choose(wraps, zero, resource + one).clip_raw(0, codebook.resources - 1).reg(),
            "iteration": (iteration + wraps).clip_raw(0, detector.iterations - 1).reg(),
        }
        # Flooding reads a second copy of the messages, which catches up only at the end of an iteration.
        next_copies = [messages, choose(wraps, messages, copies[1])] if floods else [messages]

        lap = self._close([next_state, next_copies])
        self.pipe.m.d.comb += returning.eq((busy & ~last).at(lap).value)
        earlier_laps = (self.interval - 1) * lap
        self.give((busy & last).ahead(earlier_laps), each(lambda wire: wire.ahead(earlier_laps), messages))

    def _enter(self, circling: Wire, formats: Bundle, new: Bundle, time: int) -> Bundle:
        """Open a loop: what comes round, or else what a new cluster brings."""
        returning = Signal(layout(formats).size)
        self._loops.append((returning, formats, time))
        return each(Wire.reg, choose(circling, unpack(self.pipe, formats, returning, time), new))

    def _close(self, results: list[Bundle]) -> int:
        """Close every loop with one lap length, and return it."""
        loops = list(zip(self._loops, results, strict=True))
        shortest = max(latest(leaves(result)) - time for (_, _, time), result in loops)
        lap = next(clocks for clocks in count(shortest) if gcd(clocks, self.interval) == 1)
        for (returning, formats, time), result in loops:
            self.pipe.m.d.comb += returning.eq(pack(formats, result, time + lap))
        return lap

    @staticmethod
    def _heard(codebook: Codebook, resource: Wire, messages: Messages) -> Messages:
        graph = codebook.graph
        by_resource = []
        for index in range(codebook.resources):
            siblings = [graph.siblings(edge) for edge in graph.edges_of_resource(index)]
            siblings += [[]] * (graph.max_degree - len(siblings))
            by_resource.append([summed(messages, edges) for edges in siblings])
        heard: Messages = each(Wire.reg, select(resource, by_resource))
        return heard

    @staticmethod
    def _merge(codebook: Codebook, resource: Wire, messages: Messages, sent: Messages) -> Messages:
        merged: Messages = []
        resource = resource.at(latest(leaves(sent)) - 1)
        for index in range(codebook.resources):
            updated = resource.equals(index).reg()
            for port, edge in enumerate(codebook.graph.edges_of_resource(index)):
                merged.append(each(Wire.reg, choose(updated, sent[port], messages[edge])))
        return merged
