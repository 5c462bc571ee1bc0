"""The cost of every point of a resource, from the matched filter and the Gram matrix."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from math import prod

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.gram import gram_tables, port_pairs
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Complex, each, latest, leaves
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import least, lesser, look_up, total
from scma_hdl.pipeline.sharing import across_steps
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.plans import Digit, port_symbols, step_bits


class GramMetrics(Datapath):
    """xᴴΛx − 2·Re(zᴴx), less its least value, for the points of resources[turn] whose `folded` digits are `step`'s.

    With d ports, d² + 2d multipliers divide by n0. Then a codeword takes 3 and a pair of codewords 2, unless it is
    another's negative. Bit-exact with `scma_golden.receive.detect.gram_metrics`.
    """

    has_far_multipliers = True

    def __init__(self, design: Design, resources: Sequence[int], folded: list[Digit]) -> None:
        codebook, formats = design.link.codebook, design.word_lengths
        super().__init__(
            {"turn": Format.index(len(resources)), "step": Format.index(1 << len(folded)), **ports.resource(design)},
            [formats.metric] * (prod(codebook.port_sizes) >> len(folded)),
        )
        self._tables, self._term, self._resources, self._folded = gram_tables(design), formats.term, resources, folded
        self._symbols = [port_symbols(size, folded, port) for port, size in enumerate(codebook.port_sizes)]
        level = self.inputs["log_variance"].as_integer() - self.valid.constant(formats.log_variance.low)
        (precision,) = look_up(level.reg(), self._tables.precisions)
        entries = {key: self.inputs.get(key, []) for key in ("matched", "powers", "couplings")}
        weighted = each(lambda entry: (entry * precision).to(formats.weighted), entries)

        own = zip(weighted["matched"], weighted["powers"], strict=True)
        singles = [self._singles(port, matched, power) for port, (matched, power) in enumerate(own)]
        ends = list(zip(*(side.tolist() for side in port_pairs(codebook)), strict=True))
        pairs = {pair: self._pairs(at, pair[0], pair[1], weighted["couplings"][at]) for at, pair in enumerate(ends)}

        @cache
        def added(port: int, earlier: tuple[int, ...], choice: int) -> Wire:
            """What a port's choice adds, beside the choices of the first ports."""
            if not earlier:
                return singles[port][choice]
            return total([added(port, earlier[:-1], choice), pairs[len(earlier) - 1, port][earlier[-1]][choice]])

        @cache
        def cost(choices: tuple[int, ...]) -> Wire:
            last = added(len(choices) - 1, choices[:-1], choices[-1])
            return total([cost(choices[:-1]), last]) if len(choices) > 1 else last

        costs = [cost(choices) for choices in product(*(range(symbols.shape[1]) for symbols in self._symbols))]
        lowest = across_steps(lesser, least(costs), range(len(folded)))
        if folded:
            lowest = lowest.held(self.inputs["step"].equals(0).reg())
        gaps = [each_cost - lowest for each_cost in costs]
        self.give(self.valid, [gap.within(0, gap.high).reg().to(formats.metric) for gap in gaps])

    def _row(self, *owners: int) -> Wire:
        """Which resource it is, and the folded digits of these ports."""
        turn = self.inputs["turn"] if len(self._resources) > 1 else self.valid.constant(0)
        return joined(turn, *(self.inputs["step"].bit(bit) for port in owners for bit in step_bits(self._folded, port)))

    def _singles(self, port: int, matched: Complex, power: Wire) -> list[Wire]:
        row, tables = self._row(port), self._tables
        codewords = tables.codewords[:, self._resources, port][..., self._symbols[port]]
        energies = tables.energies[self._resources, port][..., self._symbols[port]]
        match, energy = _products(row, [matched.real, matched.imag]), _products(row, [power])
        return [
            (energy(energies[..., choice].reshape(1, -1)) - match(codewords[..., choice].reshape(2, -1)).halved(-1))
            .reg()
            .to(self._term)
            for choice in range(self._symbols[port].shape[1])
        ]

    def _pairs(self, pair: int, first: int, second: int, coupling: Complex) -> list[list[Wire]]:
        """By the choice of each of the two ports."""
        table = self._tables.products[:, self._resources, pair]
        times = _products(self._row(first, second), [coupling.real, coupling.imag])
        return [
            [
                times(table[..., mine[:, None], theirs].reshape(2, -1)).halved(-1).to(self._term)
                for theirs in self._symbols[second].T
            ]
            for mine in self._symbols[first].T
        ]


def _products(row: Wire, values: list[Wire]) -> Callable[[Fixed], Wire]:
    """A function from a table (value, row) to the sum of the values times their entries. Mirror images share theirs."""
    row, known = row.at(max(row.time, latest(leaves(values)) - 2)), dict[bytes, Wire]()

    def times(table: Fixed) -> Wire:
        if (key := table.raw.tobytes()) not in known:
            if (mirror := known.get((-table).raw.tobytes())) is not None:
                known[key] = (-mirror).reg()
            else:
                entries = look_up(row, table.apply(np.transpose))
                known[key] = total([value * entry for value, entry in zip(values, entries, strict=True)])
        return known[key]

    return times
