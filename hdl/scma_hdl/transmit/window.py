"""The window between one block and the next."""

import numpy as np
from amaranth import Signal

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.transmitter import modulator_tables
from scma_hdl.pipeline.bundle import FLAG, Complex, each
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import choose, look_up
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire, joined


class Overlap(Datapath):
    """Takes each block's prefix and samples, and fades from the suffix of the block before to its prefix.

    Uses 2 multipliers. Bit-exact with `scma_golden.transmit.modulator.overlap`.
    """

    def __init__(self, design: Design) -> None:
        link, sample = design.link, Complex.of(design.word_lengths.sample)
        super().__init__(sample, sample)
        step = self.valid.count(link.sent_length)
        stored, ends = suffix_before(design, self.valid, step, self.inputs)

        has_suffix = Signal()  # a reset cannot clear the RAM
        self.pipe.m.d.sync += has_suffix.eq(has_suffix | ends.value)
        earlier = choose(Wire.of(self.pipe, has_suffix, FLAG), stored, each(lambda _: step.constant(0), stored)).reg()
        (share,) = look_up(step.at(earlier.real.time - 1), modulator_tables(design).ramp)
        self.give(self.valid, (earlier + (self.inputs - earlier).reg() * share).reg().to(design.word_lengths.sample))


def suffix_before(design: Design, valid: Wire, step: Wire, sample: Complex) -> tuple[Complex, Wire]:
    """The cyclic suffix of the block before, at each of a block's first steps, and a flag on a block's last sample."""
    link, steps = design.link, np.arange(design.link.sent_length)
    # A block's suffix repeats its first samples. They wait in one half of a RAM while the other is read.
    in_suffix = (link.prefix <= steps) & (steps < link.prefix + link.window)
    places = np.where(in_suffix, steps - link.prefix, np.minimum(steps, link.window - 1))
    keeps, place = look_up(step, Fixed(in_suffix.astype(np.int64), 0), Fixed(places, 0))
    ends = valid & step.equals(link.sent_length - 1)
    half, suffixes = ends.count(2), Ram(valid.pipe, Complex.of(design.word_lengths.sample), 2, link.window)
    suffixes.write(valid & keeps, joined(half, place), sample)
    return suffixes.read(joined(~half, place)), ends
