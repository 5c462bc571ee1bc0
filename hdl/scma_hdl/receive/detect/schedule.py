"""Message passing, on as many resource nodes as its plan needs."""

from collections.abc import Sequence
from itertools import count
from math import gcd

import numpy as np
from amaranth import Mux, Signal, Value

from scma_golden.link.design import Design
from scma_golden.link.message_passing import Mpa
from scma_golden.numbers.fixed import Fixed
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Bundle, ahead, each, held, latest, layout, leaves, pack, unpack
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import ROWS_IN_LOGIC, look_up
from scma_hdl.pipeline.sharing import FLAG_CLOCKS, clocks_since, interleave, slot_and_step
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.detect.beliefs import Message, repeated, summed, symbol_costs, widened
from scma_hdl.receive.detect.metrics import metrics_of
from scma_hdl.receive.detect.plans import Plan, shared_evenly
from scma_hdl.receive.detect.resource_node import ResourceNode
from scma_hdl.receive.detect.store import CodewordStore

FIRST_UPDATE = 1 + FLAG_CLOCKS
"""When the first resource is picked out of its cluster."""


class MessagePassing(Datapath):
    """Update u of a cluster starts u laps after the first, on node u // slots.

    A lap is the time from one update to the next that may use its messages. Counted in slots it is coprime to their
    number, so a node's updates never collide, provided that clusters come a multiple of `plan.interval` clocks apart.
    Then every message is a fixed tap on a delay line behind a node, and nothing needs an address.
    With `resumes`, a cluster comes with messages to start from. With `iterations`, only that many of the last count.
    Bit-exact with `scma_golden.receive.detect.schedule.pass_messages`.
    """

    def __init__(
        self,
        design: Design,
        detector: Mpa,
        plan: Plan,
        resumes: bool = False,
        store: CodewordStore | None = None,
        iterations: Value | None = None,
    ) -> None:
        takes = {key: part for key, part in ports.cluster(design).items() if key != "below"}
        super().__init__(takes | ({"messages": ports.messages(design)} if resumes else {}), ports.messages(design))
        self._design, self._detector, self._plan, self._store = design, detector, plan, store
        self._graph, resources = design.link.codebook.graph, design.link.codebook.resources
        self._skipped = None if iterations is None else self.pipe.register(detector.iterations - iterations)
        self.pipe.has_far_rams = plan.fills_chip and plan.slots <= ROWS_IN_LOGIC  # flags cannot wait for a RAM
        self._clock = clocks_since(self.valid, plan.interval)
        self._cluster = held(self.inputs, self.valid) if plan.folded_bits else self.inputs
        updates = resources * detector.iterations
        self._jobs = [range(first, min(first + plan.slots, updates)) for first in range(0, updates, plan.slots)]
        self._siblings = max(len(self._graph.siblings(edge)) for edge in range(len(self._graph.edges)))
        is_normalised = plan.fills_chip and self._siblings <= 1 and not design.hardware.priors and not resumes
        nodes = [ResourceNode(design, detector, plan.folded_bits, is_normalised) for _ in self._jobs]

        self._incoming_clocks = 1 + max(self._siblings + design.hardware.priors - 1, 0).bit_length()
        shortest = -(-(nodes[0].latency + self._incoming_clocks) // plan.steps)
        self._lap = plan.steps * next(slots for slots in count(shortest) if gcd(slots, plan.slots) == 1)

        # Each resource's metrics are computed for the first node that needs them, and handed on from there.
        local = [self._local(jobs) for jobs in self._jobs if jobs[0] < resources]
        fresh = len(local)
        self._start = max(
            latest(leaves(part)) - jobs[0] * self._lap for part, jobs in zip(local, self._jobs[:fresh], strict=True)
        )
        self._sent = [
            node.answers(self.pipe, self._time(jobs[0]) + node.latency)
            for node, jobs in zip(nodes, self._jobs, strict=True)
        ]
        for number, (node, jobs) in enumerate(zip(nodes, self._jobs, strict=True)):
            time = self._time(jobs[0])
            if number >= fresh:
                local.append(local[number - fresh])
            local[number] = {
                key: each(lambda wire, time=time - self._incoming_clocks * (key == "priors"): wire.at(time), part)
                for key, part in local[number].items()
            }
            incoming = [
                self._incoming(jobs, port, local[number].get("priors")) for port in range(self._graph.max_degree)
            ]
            inputs = {"step": self._counts(time)[1], "metrics": local[number]["metrics"], "incoming": incoming}
            node.fed(f"node_{number}", self.valid.constant(1), inputs)

        last = [
            self._message(updates - resources + resource, edge) for edge, (resource, _) in enumerate(self._graph.edges)
        ]
        self.give(self.valid, [self._tap(message, self._time(updates) - self._incoming_clocks) for message in last])

    def _time(self, update: int) -> int:
        """When an update enters its node."""
        return self._start + update * self._lap

    def _counts(self, time: int) -> tuple[Wire, Wire]:
        """The slot and the step, for a unit whose first job starts at this time."""
        # One count serves all units, unless its wires would then cross the chip.
        periods = 0 if self._plan.fills_chip else (time - self._clock.time) // self._plan.interval
        return slot_and_step(self._clock.ahead(periods * self._plan.interval).at(time), self._plan.steps)

    def _by_slot(self, values: list[Bundle], idle: Bundle) -> list[Bundle]:
        """From the order of a node's jobs to the order in which their slots come round."""
        slots = [idle] * self._plan.slots
        for job, value in enumerate(values):
            slots[job * self._lap // self._plan.steps % self._plan.slots] = value
        return slots

    def _tap(self, bundle: Bundle, time: int) -> Bundle:
        """Delayed lap by lap, so that all the taps of a wire lie on one line."""

        def delayed(wire: Wire) -> Wire:
            for earlier in reversed(range(time, wire.time, -self._lap)):
                wire.at(earlier)
            return wire.at(time)

        return each(delayed, bundle)

    def _in_turn(self, sources: Sequence[Bundle | None], time: int) -> Bundle:
        """One stream with each job's source in its slot. The first job's is taken at `time`."""
        tapped = [
            None if source is None else ahead(self._tap(source, time + job * self._lap), -job * self._lap)
            for job, source in enumerate(sources)
        ]
        return interleave(self._counts(time - FLAG_CLOCKS)[0], self._by_slot(tapped, None))

    def _local(self, jobs: range) -> Bundle:
        """What does not change from one iteration to the next: the metrics, and the priors of each port."""
        design, graph, formats = self._design, self._graph, self._design.word_lengths
        codebook, widths = design.link.codebook, [size.bit_length() - 1 for size in design.link.codebook.port_sizes]
        resources, time = list(jobs[: len(graph.users_on)]), FIRST_UPDATE + jobs[0] * self._lap
        takes = {"resource": ports.resource(design)}
        sources = [{"resource": self._cluster["resources"][resource]} for resource in resources]
        if self._plan.fills_chip:  # one long delay takes a block RAM, where a lap after another would take LUTs
            sources = [
                each(lambda wire, at=time + job * self._lap: wire.at(at), source) for job, source in enumerate(sources)
            ]
        if design.hardware.priors:
            takes["priors"] = [[formats.llr] * width for width in widths]
            for source, resource in zip(sources, resources, strict=True):
                known = [
                    self._cluster["priors"][user][-codebook.user_bits[user] :] for user in graph.users_on[resource]
                ]
                known += [[self.valid.constant(0)]] * (graph.max_degree - len(known))
                source["priors"] = list(map(widened, known, widths))

        # Later iterations on the same node see this stream again.
        again = Signal(layout(takes).size)
        stream = unpack(self.pipe, takes, again, time + 1)
        sources += [ahead(stream, (job - len(resources)) * self._lap) for job in range(len(resources), len(jobs))]
        self.pipe.m.d.comb += again.eq(pack(takes, self._in_turn(sources, time), time + 1))

        turns = self._by_slot([job % len(resources) for job in range(len(jobs))], 0)
        (turn,) = look_up(self._counts(time - 1)[0], Fixed(np.array(turns), 0))
        folded = shared_evenly(codebook.port_sizes, self._plan.folded_bits)
        inputs = {"turn": turn, "step": self._counts(time + 1)[1], **stream["resource"]}
        local = {
            "metrics": metrics_of(design, resources, folded, self._store, self._plan.fills_chip).fed(
                f"metrics_{jobs[0]}", self.valid.constant(1), inputs
            )[1]
        }
        if design.hardware.priors:
            known = each(lambda llr: llr.rounded(formats.metric.fraction).reg(), stream["priors"])
            local["priors"] = [symbol_costs(llrs) for llrs in known]
        return local

    def _message(self, update: int, edge: int) -> Message:
        """What an update sent along an edge. Those before the first stand for the messages to start from."""
        if update < 0:
            start: Message = self._cluster["messages"][edge]
            return start
        port = self._graph.edges_of_resource(self._graph.edges[edge][0]).index(edge)
        node, job = divmod(update, self._plan.slots)
        size = self._design.link.codebook.sizes[self._graph.edges[edge][1]]
        message: Message = ahead(self._sent[node][port][:size], job * self._lap)
        return message

    def _incoming(self, jobs: range, port: int, priors: list[Message] | None) -> Message:
        """The sum of the newest messages to a port's user from its other resources, and of its prior."""
        graph, resources, size = self._graph, len(self._graph.users_on), self._design.link.codebook.port_sizes[port]

        def origin(update: int, sibling: int) -> tuple[int, int] | None:
            """The update that sent it, and its edge."""
            iteration, resource = divmod(update, resources)
            edges = graph.edges_of_resource(resource)
            if port >= len(edges) or sibling >= len(others := graph.siblings(edges[port])):
                return None
            sender = graph.edges[others[sibling]][0]
            is_new = self._detector.schedule == "serial" and sender < resource
            sent = (iteration - (not is_new)) * resources + sender
            return (sent, others[sibling]) if sent >= 0 or "messages" in self._cluster else None

        terms = [priors[port] if priors else [self.valid.constant(0)] * size]
        for sibling in range(self._siblings):
            if any(origins := [origin(update, sibling) for update in jobs]):
                sources = [found and repeated(self._message(*found), size) for found in origins]
                incoming = self._in_turn(sources, time := self._time(jobs[0]) - self._incoming_clocks)
                terms.append(
                    self._unless_skipped(incoming, [found[0] // resources if found else 0 for found in origins], time)
                )
        return summed(terms)

    def _unless_skipped(self, incoming: Message, iterations: list[int], time: int) -> Message:
        """Silencing what the first iterations send leaves exactly a detector with fewer."""
        if self._skipped is None:
            return incoming
        (iteration,) = look_up(self._counts(time - FLAG_CLOCKS)[0], Fixed(np.array(self._by_slot(iterations, 0)), 0))
        counts = iteration.derive(iteration.value >= self._skipped, 0, 1).at(time + 1)
        return [cost.derive(Mux(counts.value, cost.value, 0), min(cost.low, 0), cost.high) for cost in incoming]
