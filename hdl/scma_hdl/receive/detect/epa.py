"""The detector `epa`."""

import numpy as np

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.link.epa import epa_options
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.builtin import Epa
from scma_golden.tables.epa import epa_tables, slots_of
from scma_golden.tables.gram import port_pairs
from scma_hdl import ports
from scma_hdl.numbers.logarithmic import exp2
from scma_hdl.pipeline.bundle import Bundle, Complex, ahead, each, held, latest, leaves
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import cheapest, group_total, lesser, look_up, negated_if
from scma_hdl.pipeline.sharing import FLAG_CLOCKS, clocks_since, interleave
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.attachment import rtl_for
from scma_hdl.receive.detect.beliefs import Message, bit_llrs, summed, symbol_costs, widened
from scma_hdl.receive.detect.epa_units import EdgeCosts, EdgePrior, Elimination
from scma_hdl.receive.detect.module import Controls
from scma_hdl.receive.detect.plans import Plan

MOST_ITERATIONS, MOST_PORTS, MOST_SYMBOLS = 16, 6, 64
"""Beyond any of these it is several times the largest ECP5."""


@rtl_for(Epa)
class EpaDetector(Datapath):
    """A cluster's edges go by one on every clock, user by user, through a chain with units for each iteration.

    So it takes a cluster in as many clocks as it has slots. Bit-exact with `scma_golden.receive.detect.epa_fixed`.
    """

    tunes_iterations = False

    @staticmethod
    def plan(design: Design, clocks: int | None) -> Plan:
        book, slots = design.link.codebook, len(slots_of(design.link.codebook))
        if clocks is not None and clocks < slots:
            raise InputError(f"epa takes an edge on every clock: set clocks_per_word={slots} or more")
        if (
            epa_options(design).iterations > MOST_ITERATIONS
            or book.graph.max_degree > MOST_PORTS
            or book.size > MOST_SYMBOLS
        ):
            limits = f"{MOST_ITERATIONS} iterations, {MOST_PORTS} users on a resource and {MOST_SYMBOLS} symbols"
            raise InputError(f"the RTL of epa takes at most {limits}: use the fixed model")
        return Plan(slots)

    @classmethod
    def build(cls, design: Design, plan: Plan, controls: Controls) -> "EpaDetector":
        return cls(design)

    def __init__(self, design: Design) -> None:
        super().__init__(ports.cluster(design), ports.decisions(design))
        self._design, self._tables, self._slots = design, epa_tables(design), slots_of(design.link.codebook)
        self._clock = clocks_since(self.valid, len(self._slots))
        # A cluster is held for all its slots, and the next one may then follow at once.
        self._cluster = held(each(lambda wire: wire.at(FLAG_CLOCKS), self.inputs), self.valid)
        formats, zero = design.word_lengths, self.valid.constant(0)
        equations, known = self._equations(), self._known()
        log_noise = self._by_slot([self._cluster["resources"][at]["log_variance"] for at in self._slots.resources])
        log_noise = log_noise.clip(self._tables.least_log_noise, 1 << formats.log.integer).reg()

        cavity, costs = {"precision": zero, "shift": Complex(zero, zero)}, symbol_costs(known) if known else []
        for iteration in range(epa_options(design).iterations):
            if costs:
                inputs = {"cavity": cavity, "log_noise": log_noise, "costs": costs}
                prior = self._through(EdgePrior(design), f"prior_{iteration}", inputs)
            else:
                prior = {"precision": self._first_precision(log_noise), "shift": Complex(zero, zero)}
            cavity = self._through(Elimination(design), f"elimination_{iteration}", equations | self._others(prior))
            inputs = {"cavity": cavity, "log_noise": log_noise}
            costs = self._of_user(self._through(EdgeCosts(design), f"costs_{iteration}", inputs), known)
        self.give(self.valid, self._decisions(costs, known))

    def _slot(self, time: int) -> Wire:
        """The number of the slot, in a stream whose first one comes at this time."""
        periods = (time - self._clock.time) // len(self._slots)
        return self._clock.ahead(periods * len(self._slots)).at(time)

    def _through(self, unit: Datapath, name: str, inputs: Bundle) -> Bundle:
        slot = self._slot(latest(leaves(inputs)))
        return unit.fed(name, self.valid.constant(1), inputs | {"slot": slot})[1]

    def _by_slot(self, sources: list[Bundle | None]) -> Bundle:
        """One stream, with each slot's source in its turn, or zeros. The sources are on one clock."""
        time = latest(leaves([source for source in sources if source is not None]))
        return interleave(self._slot(time - FLAG_CLOCKS), sources)

    def _equations(self) -> Bundle:
        """Those of each slot's resource, with its ports in the slot's order."""
        slots, resources = self._slots, [self._cluster["resources"][at] for at in self._slots.resources]
        pairs = list(zip(*(side.tolist() for side in port_pairs(self._design.link.codebook)), strict=True))

        def entries(key: str, place: int) -> Bundle:
            own = zip(resources, slots.ports[:, place], strict=True)
            return self._by_slot([resource[key][port] if port >= 0 else None for resource, port in own])

        def couplings(row: int, column: int) -> Complex:
            ends = slots.ports[:, [row, column]]
            stored: Complex = self._by_slot(
                [
                    resource["couplings"][pairs.index((min(own), max(own)))] if min(own) >= 0 else None
                    for resource, own in zip(resources, ends.tolist(), strict=True)
                ]
            )
            (is_below,) = look_up(self._slot(stored.imag.time - 2), Fixed((ends[:, 0] > ends[:, 1]) * 1, 0))
            gram = self._design.word_lengths.gram
            return Complex(stored.real, negated_if(is_below, stored.imag).to(gram))

        places = range(slots.ports.shape[1])
        equations = {key: [entries(key, place) for place in places] for key in ("matched", "powers")}
        return equations | {"couplings": [couplings(*pair) for pair in pairs]}

    def _known(self) -> list[Wire]:
        """The prior LLRs of each slot's user, or none."""
        design, book = self._design, self._design.link.codebook
        if not design.hardware.priors:
            return []
        by_user = [
            widened(llrs[-bits:], book.bits_per_symbol)
            for llrs, bits in zip(self._cluster["priors"], book.user_bits, strict=True)
        ]
        llrs = self._by_slot([own for own in by_user for _ in range(self._slots.per_user)])
        return [llr.rounded(design.word_lengths.metric.fraction).reg() for llr in llrs]

    def _first_precision(self, log_noise: Wire) -> Wire:
        (log_power,) = look_up(self._slot(log_noise.time - 2), self._tables.log_powers)
        log_precision = (log_noise - log_power).reg().rounded(self._design.word_lengths.log.fraction)
        return exp2(log_precision, self._tables.prior)

    def _others(self, prior: Bundle) -> Bundle:
        """For each further place, the prior of the slot that has that port. They are taps on one delay line."""
        offsets = self._slots.sources[:, 1:] - np.arange(len(self._slots))[:, None]
        time = latest(leaves(prior)) + int(offsets.max(initial=0))
        taps = {
            offset: each(lambda wire: wire.at(time), ahead(prior, offset))
            for offset in sorted(set(offsets.ravel().tolist()), reverse=True)
        }
        return {"priors": [self._by_slot([taps[offset] for offset in own]) for own in offsets.T]}

    def _of_user(self, costs: Message, known: list[Wire]) -> Message:
        """The sum over each user's slots, with its prior, in every one of those slots."""
        count, time = self._slots.per_user, latest(costs)
        (phase,) = look_up(self._slot(time - 2), Fixed(np.arange(len(self._slots)) % count, 0))
        sums = [group_total(cost, phase, count) for cost in costs]
        return summed([sums, symbol_costs([llr.at(time) for llr in known])]) if known else sums

    def _decisions(self, costs: Message, known: list[Wire]) -> Bundle:
        design, book = self._design, self._design.link.codebook
        answer: Bundle = {"symbols": cheapest(costs)}
        if design.gives_llrs:
            own = zip(bit_llrs(costs, lesser), known or [self.valid.constant(0)] * book.bits_per_symbol, strict=True)
            answer["llrs"] = [(llr - prior).reg().to(design.word_lengths.llr) for llr, prior in own]
        # The last user's is the least delayed, so in this order the taps lie on one line.
        offsets = [user * self._slots.per_user for user in reversed(range(book.users))]
        time = latest(leaves(answer)) + offsets[0]
        by_user = [each(lambda wire: wire.at(time), ahead(answer, offset)) for offset in offsets][::-1]
        return {key: [own[key] for own in by_user] for key in answer}
