"""A table that many read at once, in block RAMs."""

from amaranth.lib.memory import Memory

from scma_golden.numbers.fixed import Fixed
from scma_hdl.pipeline.pipeline import Pipeline, read
from scma_hdl.pipeline.wire import Wire, shape_for

PORTS = 2
DEPTH, WIDTH = 1024, 18
"""Of a block RAM with two ports."""


class BlockRoms:
    """Copies of a table of values that are not negative. Each copy is a block RAM, and serves two readers."""

    def __init__(self, pipe: Pipeline, table: Fixed) -> None:
        self._pipe, self._table, self._high = pipe, table, int(table.raw.max())
        self.fits = len(table.raw) <= DEPTH and self._high.bit_length() <= WIDTH
        self._readers = 0

    def look_up(self, index: Wire) -> Wire:
        pipe, table = self._pipe, self._table
        if self._readers % PORTS == 0:
            shape, attributes = shape_for(0, self._high), {"rom_style": "block"}
            self._copy = Memory(shape=shape, depth=len(table.raw), init=table.raw.tolist(), attrs=attributes)
            pipe.m.submodules += self._copy
        self._readers += 1
        word = pipe.from_ram(read(pipe.m, self._copy, index.value))
        return index.derive(word, 0, self._high, table.fraction, clocks=1 + pipe.ram_clocks)
