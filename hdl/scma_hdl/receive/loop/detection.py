"""The detector's half of a round."""

from scma_golden.link.design import Design
from scma_golden.link.message_passing import message_passing
from scma_golden.tables.decoder import min_sum
from scma_hdl import ports
from scma_hdl.fec.decode.layered import as_belief
from scma_hdl.pipeline.bundle import Bundle, each, latest, leaves, transposed, window
from scma_hdl.pipeline.operators import select, zero_if
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.detect.plans import Plan, plan_messages
from scma_hdl.receive.detect.soft import SoftDetector
from scma_hdl.receive.loop.banks import Banks, merged
from scma_hdl.receive.loop.rounds import Rounds
from scma_hdl.receive.loop.turns import Turns, address_in


def detector_plan(design: Design) -> Plan:
    return plan_messages(design.uncoded(priors=True), design.hardware.clocks_per_word)


def cluster_period(design: Design) -> int:
    """A clock for each bit of a symbol, rounded up to a multiple of the detector's initiation interval."""
    bits = design.link.codebook.bits_per_symbol
    return bits + -bits % detector_plan(design).interval


def kept_messages(design: Design) -> dict[int, Bundle]:
    """The formats, by edge, of the messages that the next round reads before it has replaced them."""
    uncoded, graph = design.uncoded(priors=True), design.link.codebook.graph
    is_serial = message_passing(uncoded).schedule == "serial"

    def is_read(edge: int) -> bool:
        readers = [graph.edges[sibling][0] for sibling in graph.siblings(edge)]
        return any(reader < graph.edges[edge][0] or not is_serial for reader in readers)

    return {edge: formats for edge, formats in enumerate(ports.messages(uncoded)) if is_read(edge)}


class Detection:
    """In a turn the detector goes through a burst's clusters. `done` is high when the last belief is written.

    A bit's belief loses the detector's old LLR, which leaves its prior, and then gains the new LLR.
    """

    def __init__(self, pipe: Pipeline, design: Design, slots: int, banks: Banks, rounds: Rounds, clusters: Ram) -> None:
        self._pipe, self._design, self._slots, self._clusters = pipe, design, slots, clusters
        framing, bits = design.link.framing, design.link.codebook.bits_per_symbol
        period, sent, format = cluster_period(design), framing.code.sent, min_sum(design).belief
        self.turns = turns = Turns(pipe, slots, framing.data_clusters * period)
        pipe.m.d.comb += turns.may_start.eq(pipe.register(pipe.count(1, detector_plan(design).interval) == 0))
        running, slot = turns.running.reg(), turns.slot
        phase, self._is_first_round = running.count(period), rounds.is_first(slot)
        valid = (running & (phase < phase.constant(bits))).reg()

        # Counting again further down the pipeline is cheaper than delaying a count.
        def llr_address(time: int) -> Wire:
            return address_in(slot.at(time - 1), valid.at(time - 1).count(len(sent)), len(sent))

        place = banks.locate(sent, valid.count(len(sent)))
        beliefs = merged(banks.read(banks.of_bit(valid, slot, *place)))
        llrs = Ram(pipe, [design.word_lengths.llr] * framing.frames, slots * len(sent))
        old = llrs.read(llr_address(latest(beliefs) - 2))
        known = zero_if(self._is_first_round, each(lambda belief, own: as_belief(belief - own, format), beliefs, old))

        priors = transposed(window(each(lambda own: own.to(design.word_lengths.llr), known), bits))
        found = self._detect((running & phase.equals(0)).reg(), priors)
        in_turn = [[own[at].ahead(-at) for own in found] for at in range(bits)]
        new = each(Wire.reg, select(valid.at(latest(leaves(in_turn))).count(bits), in_turn))
        time = latest(new)
        llrs.write(valid, llr_address(time), new)

        # The sum has a register to itself, since it goes to every bank.
        updated = each(lambda own, more: as_belief(own + more, format).reg(), known, new)
        access = banks.of_bit(valid, slot, *(wire.at(latest(known)).at(time) for wire in place))
        self.done = turns.last.at(banks.write(access, [updated] * len(access.enables)))

    def _detect(self, starts: Wire, priors: list[list[Wire]]) -> list[list[Wire]]:
        """The LLRs (user, bit) of the cluster that `starts`."""
        design, slot, kept = self._design, self.turns.slot, kept_messages(self._design)
        framing, time = design.link.framing, latest(leaves(priors))
        count, detector = (
            framing.data_clusters,
            SoftDetector(design.uncoded(priors=True), detector_plan(design), resumes=True),
        )

        cluster = starts.at(time - 4).count(count)
        inputs = self._clusters.read(address_in(slot, cluster, framing.blocks * framing.clusters).reg())
        resumed = each(lambda _: starts.constant(0), detector.takes["messages"])
        messages = Ram(self._pipe, kept, self._slots * count) if kept else None
        if messages:
            recalled = zero_if(self._is_first_round, messages.read(address_in(slot, cluster, count)))
            resumed = [recalled.get(edge, zeros) for edge, zeros in enumerate(resumed)]
        is_done, found = detector.fed("detector", starts, inputs | {"priors": priors, "messages": resumed})
        if messages:
            address = address_in(slot, is_done.count(count), count)
            messages.write(is_done, address, {edge: found["messages"][edge] for edge in kept})
        llrs: list[list[Wire]] = found["llrs"]
        return llrs
