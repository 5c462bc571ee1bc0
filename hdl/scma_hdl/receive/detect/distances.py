"""The cost of superposed points, as squared distances."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import product
from math import prod

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.distances import distance_tables
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Complex, latest, leaves
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import look_up, select
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.plans import Digit, port_symbols, step_bits
from scma_hdl.receive.detect.squares import square, square_by_parts, square_in_rams
from scma_hdl.receive.detect.store import CodewordStore


class Distances(Datapath):
    """|y/σ − Σ h·x/σ|² on every clock, for the points of resources[turn] whose `folded` digits are those of `step`.

    Ports have `sizes` symbols, and the last counts fastest. Points that share a coordinate share its square.
    Uses 2 multipliers. Gains cost 2 more a port and 4 a codeword, and a store alone 2 a codeword; a fixed codeword that
    is another's negative is free. Bit-exact with `scma_golden.receive.detect.distances.resource_distances`.
    """

    def __init__(
        self,
        design: Design,
        metric: Format,
        resources: Sequence[int],
        sizes: Sequence[int],
        folded: list[Digit],
        store: CodewordStore | None = None,
        fills_chip: bool = False,
    ) -> None:
        """In a design that `fills_chip`, block RAMs square the real parts."""
        super().__init__(
            {"turn": Format.index(len(resources)), "step": Format.index(1 << len(folded)), **ports.resource(design)},
            [metric] * (prod(sizes) >> len(folded)),
        )
        self._tables, self._resources = distance_tables(design, metric), list(resources)
        self.pipe.has_far_multipliers = self.pipe.has_far_rams = fills_chip
        zero = self.valid.constant(0)
        turn = self.inputs["turn"] if len(resources) > 1 else zero
        level = self.inputs["log_variance"].as_integer() - zero.constant(design.word_lengths.log_variance.low)
        level = level.reg()
        (scale,) = look_up(level, self._tables.scales)
        mean = (self.inputs["mean"] * scale).map(lambda part: part.truncated(self._tables.whitened.fraction).reg())

        arrivals = []
        for port, size in enumerate(sizes):
            row = joined(turn, *(self.inputs["step"].bit(bit) for bit in step_bits(folded, port)))
            symbols = port_symbols(size, folded, port)
            if design.link.has_gains:
                gain = (self.inputs["gains"][port] * scale).reg().to(self._tables.scaled_gain)
                arrivals.append(self._multiplied(row, port, symbols, gain, store))
            elif store:
                arrivals.append(self._multiplied(row, port, symbols, scale, store))
            else:
                address = joined(row, level)
                arrivals.append(self._tabulated(address.at(mean.real.time - 2 + port), port, symbols))

        in_logic = partial(square_by_parts if fills_chip else square, table=self._tables.squares, metric=metric)
        in_rams = square_in_rams(self.pipe, self._tables.squares, metric) if fills_chip else None
        real = _squares(mean.real, [[point.real for point in points] for points in arrivals], in_rams or in_logic)
        imag = _squares(mean.imag, [[point.imag for point in points] for points in arrivals], in_logic)
        self.give(self.valid, [(x + y).to(metric) for x, y in zip(real, imag, strict=True)])

    def _codewords(self, port: int, symbols: np.ndarray) -> Fixed:
        """(2, row, choice)"""
        return self._tables.codewords[:, self._resources, port][..., symbols].reshape(2, -1, symbols.shape[1])

    def _tabulated(self, address: Wire, port: int, symbols: np.ndarray) -> list[Complex]:
        """x/σ for each choice, by row and level."""
        scaled = (self._codewords(port, symbols)[:, :, None] * self._tables.scales[:, None]).to(self._tables.whitened)
        choices = symbols.shape[1]
        found = look_up(address, scaled[0].reshape(-1, choices), scaled[1].reshape(-1, choices))
        return [Complex(*parts) for parts in zip(found[:choices], found[choices:], strict=True)]

    def _multiplied(
        self, row: Wire, port: int, symbols: np.ndarray, factor: Complex | Wire, store: CodewordStore | None
    ) -> list[Complex]:
        row, whitened = row.at(latest(leaves(factor)) - 2), self._tables.whitened
        if store:
            places = [list(product(self._resources, column)) for column in symbols.T]
            stored = [select(row, [store.read(row, at, port, symbol) for at, symbol in rows]) for rows in places]
            return [(codeword.reg() * factor).to(whitened) for codeword in stored]

        products: dict[bytes, Complex] = {}

        def arrival(column: Fixed) -> Complex:
            if (mirror := products.get((-column).raw.tobytes())) is not None:
                return mirror.map(Wire.__neg__).reg().to(whitened)
            if (key := column.raw.tobytes()) not in products:
                products[key] = Complex(*look_up(row, column.apply(np.transpose))) * factor
            return products[key].to(whitened)

        return [arrival(self._codewords(port, symbols)[..., choice]) for choice in range(symbols.shape[1])]


def _squares(mean: Wire, arrivals: list[list[Wire]], square_of: Callable[[Wire], Wire]) -> list[Wire]:
    """Along one axis, for every point."""

    @cache
    def difference(terms: tuple[Wire, ...]) -> Wire:
        return (difference(terms[:-1]) - terms[-1]).reg() if terms else mean

    @cache
    def squared(terms: tuple[Wire, ...]) -> Wire:
        return square_of(difference(terms))

    return [squared(tuple(term for term in terms if term.low or term.high)) for terms in product(*arrivals)]
