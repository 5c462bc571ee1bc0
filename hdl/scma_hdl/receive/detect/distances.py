"""The cost of superposed points, as squared distances."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from math import prod

import numpy as np
from amaranth import Cat, Mux, Signal, signed

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.distances import distance_tables
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Complex, latest, leaves
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import look_up, select
from scma_hdl.pipeline.rom import BlockRoms
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.plans import Digit, port_symbols, step_bits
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
        block_rams: int = 0,
    ) -> None:
        """`block_rams` take the squares off the LUTs, for a design that fills its chip."""
        super().__init__(
            {"turn": Format.index(len(resources)), "step": Format.index(1 << len(folded)), **ports.resource(design)},
            [metric] * (prod(sizes) >> len(folded)),
        )
        self._metric, self._tables, self._resources = metric, distance_tables(design, metric), list(resources)
        self._roms = BlockRoms(self.pipe, _signed_squares(self._tables.squares, metric), block_rams)
        self.pipe.has_far_multipliers = block_rams > 0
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

        real = self._squares(mean.real, [[point.real for point in points] for points in arrivals])
        imag = self._squares(mean.imag, [[point.imag for point in points] for points in arrivals])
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

    def _squares(self, mean: Wire, arrivals: list[list[Wire]]) -> list[Wire]:
        """Along one axis, for every point."""

        @cache
        def difference(terms: tuple[Wire, ...]) -> Wire:
            return (difference(terms[:-1]) - terms[-1]).reg() if terms else mean

        @cache
        def squared(terms: tuple[Wire, ...]) -> Wire:
            if self._roms.free_ports:
                return self._roms.look_up(_signed_index(difference(terms), len(self._tables.squares.raw)))
            return square(difference(terms), self._tables.squares, self._metric)

        return [squared(tuple(term for term in terms if term.low or term.high)) for terms in product(*arrivals)]


def _signed_squares(table: Fixed, metric: Format) -> Fixed:
    """By `_signed_index`."""
    return table.apply(lambda raw: np.concatenate([raw, raw[::-1], np.full(2 * len(raw), metric.high)]))


def _signed_index(difference: Wire, steps: int) -> Wire:
    """A difference's step, with its sign, and above that a flag if it lies beyond all the steps."""
    sign_bit = steps.bit_length()
    bits = Signal(signed(max(len(difference.value), sign_bit) + 1))
    difference.pipe.m.d.comb += bits.eq(difference.value)
    is_beyond = bits[sign_bit:].any() & ~bits[sign_bit:].all()
    return difference.derive(Cat(bits[1 : sign_bit + 1], is_beyond), 0, 4 * steps - 1).reg()


def square(difference: Wire, table: Fixed, metric: Format) -> Wire:
    """From a table of the squares of the middles of its steps."""
    if table.raw[-1] < metric.high:
        table = table.apply(np.append, metric.high)
    bits = difference.value
    magnitude = Mux(bits[-1], ~bits, bits)[1:-1] if difference.low < 0 else bits[1:]
    index = difference.derive(magnitude, 0, max(difference.high, ~difference.low) >> 1)
    # One bit more than the table needs, rather than a comparison with its length.
    index = index.clip_raw(0, (1 << (len(table.raw) - 1).bit_length()) - 1).reg()
    return look_up(index, table)[0]
