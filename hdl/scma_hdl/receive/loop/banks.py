"""The beliefs of a burst's bits, in a RAM for each column of blocks, so that a whole check is read in one clock."""

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.errors import InputError
from scma_golden.fec.ldpc import Ldpc
from scma_golden.fec.quasi_cyclic import EMPTY, circulants_of
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.decoder import min_sum
from scma_hdl.pipeline.bundle import Bundle, each, latest, leaves
from scma_hdl.pipeline.operators import choose, look_up
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.sharing import interleave
from scma_hdl.pipeline.wire import Wire

MOST_COLUMNS = 96


def require_quasi_cyclic(code: Ldpc) -> None:
    shifts, size, _ = circulants_of(code)
    if size == 1 or max(shifts.shape) > MOST_COLUMNS:
        raise InputError(
            f"the hardware needs a quasi-cyclic code, of up to {MOST_COLUMNS} rows and columns of shifted identities, "
            f"which {code.name} is not: use a .qc file, or a recipe such as qc:576"
        )


class Banks:
    """A place in them is a layer and a row. A layer of the base matrix has a check's bits, each with its shift.

    After those comes one more layer for each column, which has that column's bits alone, unshifted.
    """

    def __init__(self, pipe: Pipeline, design: Design) -> None:
        code, decoder = design.link.ldpc, min_sum(design)
        base, self.size, self._places = circulants_of(code)
        self.layers, columns = base.shape
        self._shifts = np.concatenate([base, np.where(np.eye(columns), 0, EMPTY)])
        self.columns_of = [np.flatnonzero(row != EMPTY).tolist() for row in self._shifts]
        by_column = np.arange(columns * self.size).reshape(columns, self.size)
        self._is_filler = ~np.isin(by_column, self._places)
        self._is_punctured = ~np.isin(by_column, self._places[code.sent]) & ~self._is_filler
        # Less any message of its own, it is still as sure of a 0 as a check can tell.
        self._filler = Fixed(np.array(decoder.llr.high + decoder.greatest_message), decoder.llr.fraction)
        formats = [decoder.belief] * design.link.framing.frames
        self._rams = [Ram(pipe, formats, self.size) for _ in range(columns)]

    def places_of(self, checks: Ints, bits: Ints) -> Fixed:
        """(entry, layer and row): these checks, and then these bits."""
        return Fixed(
            np.transpose(np.divmod(np.append(checks, self.layers * self.size + self._places[bits]), self.size)), 0
        )

    def _addresses(self, layer: Wire, row: Wire) -> list[Wire]:
        addresses = []
        for shift in look_up(layer, Fixed(np.maximum(self._shifts, 0), 0)):
            straight = (row + shift).reg()
            wrapped = straight - row.constant(self.size)
            address: Wire = choose(wrapped.sign(), straight, wrapped)
            addresses.append(address.within(0, self.size - 1).reg())
        return addresses

    def _word(self, column: int, address: Wire, layer: Wire, is_first_iteration: Wire) -> Bundle:
        """A punctured bit gets no LLR, so until its first check its bank still holds the last burst's belief."""
        word, punctured, filler = self._rams[column].read(address), self._is_punctured[column], self._is_filler[column]

        def is_among(rows: NDArray[np.bool_]) -> Wire:
            return layer.constant(1) if rows.all() else look_up(address, Fixed(rows * 1, 0))[0]

        def replaced(flag: Wire, value: int | Fixed) -> Bundle:
            return each(Wire.reg, choose(flag, [layer.constant(value)] * len(word), word))

        if punctured.any():
            first_layer = int(np.argmax(self._shifts[:, column] != EMPTY))
            word = replaced(is_first_iteration & layer.equals(first_layer) & is_among(punctured), 0)
        return replaced(is_among(filler), self._filler) if filler.any() else word

    def read(self, layer: Wire, row: Wire, is_first_iteration: Wire) -> tuple[list[Bundle], int]:
        """The beliefs (place, frame), which are 0 at unused places; and the clock on which the RAMs are read."""
        addresses = self._addresses(layer, row)
        time = latest(addresses)
        words = [self._word(at, address.at(time), layer, is_first_iteration) for at, address in enumerate(addresses)]
        ready = latest(leaves(words))
        words = each(lambda belief: belief.at(ready), words)
        sources = [
            [words[columns[place]] if place < len(columns) else None for columns in self.columns_of]
            for place in range(max(map(len, self.columns_of)))
        ]
        return [interleave(layer.at(time), own) for own in sources], time

    def write(self, enable: Wire, layer: Wire, row: Wire, of_check: list[Bundle], of_bit: Bundle) -> int:
        """Beliefs (place, frame) for a layer of checks, or (frame,) for a column's. Gives the clock of the write."""
        time, is_written = latest(leaves([of_check, of_bit])), look_up(layer, Fixed((self._shifts != EMPTY) * 1, 0))
        for column, (ram, address) in enumerate(zip(self._rams, self._addresses(layer, row), strict=True)):
            sources = [
                None if column not in own else of_check[own.index(column)] if at < self.layers else of_bit
                for at, own in enumerate(self.columns_of)
            ]
            strobe = ram.write((enable & is_written[column]).reg(), address, interleave(layer.at(time - 2), sources))
        return strobe.time
