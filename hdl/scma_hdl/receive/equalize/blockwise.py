"""Message passing that goes through a whole block, resource by resource, on one small node."""

from itertools import count
from math import prod

import numpy as np

from scma_golden.codebook.graph import Graph
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.receive.builtin import Joint
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Bundle, each, latest, leaves
from scma_hdl.pipeline.datapath import Datapath, paced_by
from scma_hdl.pipeline.fold import Fold
from scma_hdl.pipeline.operators import look_up
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.sharing import interleave
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.beliefs import Message, summed
from scma_hdl.receive.detect.metrics import metric_terms, metrics_of, summed_terms
from scma_hdl.receive.detect.plans import floor_log2, shared_evenly
from scma_hdl.receive.detect.resource_node import ResourceNode
from scma_hdl.receive.equalize.ranks import rank_formats, rank_of


def run_length(design: Design) -> int:
    """The updates from one resource to the next. A short block is padded, until a message is written before its use."""
    codebook = design.link.codebook
    return max(design.link.clusters, 12 + 2 * codebook.graph.max_degree * (codebook.bits_per_symbol + 1))


def steps_within(design: Design, iterations: int, clocks: int) -> int:
    """The most clocks for an update, a power of 2, with which so many iterations take at most `clocks`. It may be 0."""
    codebook = design.link.codebook
    most = min(clocks // (iterations * codebook.resources * run_length(design)), prod(codebook.port_sizes))
    return most and 1 << floor_log2(most)


def banks_of(graph: Graph) -> list[int]:
    """A RAM for each user's messages. Users that never meet on a resource share one."""
    banks: list[int] = []
    for user in range(1 + max(map(max, graph.users_on))):
        taken = {banks[other] for users in graph.users_on if user in users for other in users if other < user}
        banks.append(next(bank for bank in count() if bank not in taken))
    return banks


class BlockIteration(Datapath):
    """One serial iteration of max-log. Each input is an update: resource 0 of every cluster, then resource 1, and on.

    It gives the rank of each port's user, which is whole at the user's last resource. A resource takes `run_length`
    inputs, with no gaps. Each slot keeps its messages for the next iteration, and one with `is_fresh` starts from none.
    In a folded pipeline the node takes a resource's points in as many steps as a period has clocks.
    """

    def __init__(self, design: Design, slots: int) -> None:
        codebook, length = design.link.codebook, run_length(design)
        place = {"slot": Format.index(slots), "cluster": Format.index(length)}
        place |= {"resource": Format.index(codebook.resources), "is_fresh": Format.index(2)}
        super().__init__(place | ports.cavity(design), [rank_formats(design)] * codebook.graph.max_degree)
        self._design, self._graph, self._banks = design, codebook.graph, banks_of(codebook.graph)
        # A user's word has its latest messages, the newest first: all that its next resource needs.
        self._kept = max(1, *(len(self._graph.siblings(edge)) for edge in range(len(self._graph.edges))))
        word = [[design.word_lengths.metric] * codebook.size] * self._kept
        self._rams = [
            Ram(self.pipe, word, slots, self._banks.count(bank), length) for bank in range(max(self._banks) + 1)
        ]

        fold = self.pipe.fold
        metrics = self._metrics(fold)
        read_time = max(latest(metrics) // (fold.period if fold else 1) - 3 - (self._kept - 1).bit_length(), 2)
        earlier = self._read(read_time)
        incoming = [summed(messages) for messages in earlier]
        sent = self._update(fold, metrics, incoming)
        write_time = self._write([[new, *old[:-1]] for new, old in zip(sent, earlier, strict=True)])
        assert write_time - read_time < length, "a message would be read before it is written"
        self.give(self.valid, [rank_of(design, summed(list(pair))) for pair in zip(incoming, sent, strict=True)])

    def _metrics(self, fold: Fold | None) -> list[Wire]:
        """In the fast pipeline, a part on each step."""
        design, resources, turn = self._design, range(len(self._graph.users_on)), self.inputs["resource"]
        digits = shared_evenly(design.link.codebook.port_sizes, floor_log2(fold.period) if fold else 0)

        def in_steps(inputs: Bundle) -> Bundle:
            time = latest(leaves(inputs))
            if not fold:
                return inputs | {"step": turn.constant(0)}
            stepped = each(lambda wire: fold.stepped(wire.at(time)), inputs)
            return stepped | {"step": fold.step_at(time * fold.period)}

        if design.expands_metrics:
            terms = in_steps(metric_terms(design, resources, turn, self.inputs["mean"], self.inputs["log_variance"]))
            return summed_terms(design, resources, digits, terms)
        inputs = in_steps({"turn": turn, "mean": self.inputs["mean"], "log_variance": self.inputs["log_variance"]})
        with paced_by(self.pipe.fast):
            distances = metrics_of(design, resources, digits, None)
        metrics: list[Wire] = distances.fed("metrics", inputs["turn"].constant(1), inputs)[1]
        return metrics

    def _update(self, fold: Fold | None, metrics: list[Wire], incoming: list[Message]) -> list[Message]:
        with paced_by(self.pipe.fast):
            node = ResourceNode(self._design, Joint.iteration, floor_log2(fold.period) if fold else 0)
        inputs: Bundle = {"metrics": metrics, "incoming": each(fold.stepped, incoming) if fold else incoming}
        inputs["step"] = fold.step_at(latest(leaves(inputs))) if fold else self.valid.constant(0)
        sent: list[Message] = node.fed("node", metrics[0].constant(1), inputs)[1]
        return each(fold.sampled, sent) if fold else sent

    def _users_in(self, bank: int) -> list[int | None]:
        """Its user on each resource, if it has one there."""
        return [next((user for user in users if self._banks[user] == bank), None) for users in self._graph.users_on]

    def _address(self, bank: int, time: int) -> tuple[Wire, Wire]:
        """And whether the resource has a user in this bank."""
        rows = [(0, 0) if user is None else (self._banks[:user].count(bank), 1) for user in self._users_in(bank)]
        member, is_used = look_up(self.inputs["resource"].at(time - 2), Fixed(np.array(rows), 0))
        member = member.within(0, self._banks.count(bank) - 1)
        return joined(self.inputs["slot"], member, self.inputs["cluster"]).at(time), is_used

    def _read(self, time: int) -> list[list[Message]]:
        """(port, age): the messages to each port's user from its other resources, or zeros."""
        graph, resource = self._graph, self.inputs["resource"]
        words = [ram.read(self._address(bank, time)[0]) for bank, ram in enumerate(self._rams)]
        case = joined(self.inputs["is_fresh"].at(time), resource)
        zeros = [resource.constant(0)] * self._design.link.codebook.size

        def source(is_fresh: bool, resource: int, port: int, age: int) -> Message | None:
            if resource >= len(graph.users_on) or port >= len(graph.users_on[resource]):
                return None
            user = graph.users_on[resource][port]
            others = [at for at, users in enumerate(graph.users_on) if user in users and at != resource]
            senders = [at for at in others if at < resource] if is_fresh else others
            return words[self._banks[user]][age] if age < len(senders) else None

        def message(port: int, age: int) -> Message:
            resources = range(1 << resource.high.bit_length())
            sources = [source(is_fresh, at, port, age) for is_fresh in (False, True) for at in resources]
            return interleave(case, sources) if any(sources) else zeros

        return [[message(port, age) for age in range(self._kept)] for port in range(graph.max_degree)]

    def _write(self, words: list[list[Message]]) -> int:
        """Takes a word for each port, and gives the time of the write."""
        time = latest(leaves(words))
        words = each(lambda wire: wire.at(time), words)
        for bank, ram in enumerate(self._rams):
            sources = [
                None if user is None else words[users.index(user)]
                for user, users in zip(self._users_in(bank), self._graph.users_on, strict=True)
            ]
            address, is_used = self._address(bank, time + 1)
            ram.write(self.valid & is_used, address, interleave(self.inputs["resource"].at(time - 2), sources))
        return time + 1
