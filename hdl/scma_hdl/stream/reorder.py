"""Permuting a block."""

from scma_golden.arrays import Ints
from scma_golden.numbers.fixed import Fixed
from scma_hdl.pipeline.bundle import Bundle
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import look_up
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import joined
from scma_hdl.stream.run import run_after


class Reorder(Datapath):
    """Collects a block, at any rate, and gives block[order] as one unbroken run.

    `latency` counts from the block's last input to its first output. One half of the RAM fills while the other is read.
    An order may repeat values of a block of `length`. Then the caller must leave as many idle clocks between blocks.
    """

    def __init__(self, formats: Bundle, order: Ints, length: int | None = None) -> None:
        super().__init__(formats, formats)
        length = length or len(order)
        halves = Ram(self.pipe, formats, 2, length)

        place = self.valid.count(length)
        full = self.valid & place.equals(length - 1)
        halves.write(self.valid, joined(full.count(2), place), self.inputs)

        reading, step, last = run_after(full, len(order))
        (source,) = look_up(step, Fixed(order, 0))
        source = source.within(0, length - 1)
        self.give(reading, halves.read(joined(last.count(2), source)))
        self.block_clocks = len(order) - 1
