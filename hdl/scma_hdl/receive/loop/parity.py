"""The pass that tells whether a burst's parity is OK."""

from functools import reduce
from operator import or_, xor

from amaranth import Signal

from scma_hdl.pipeline.bundle import FLAG, transposed
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.loop.banks import Banks
from scma_hdl.receive.loop.turns import Turns


class ParityPass:
    """A turn takes a check a clock, and stops once one has failed in any frame. `parity_ok` comes with `done`."""

    def __init__(self, pipe: Pipeline, slots: int, banks: Banks) -> None:
        m, layout = pipe.m, banks.layout
        self.turns = turns = Turns(pipe, slots, layout.layers * layout.size)

        # A turn may stop anywhere, so these start afresh with each.
        layer, row = Signal(range(max(layout.layers, 2))), Signal(range(layout.size))
        m.d.sync += row.eq(row + 1)
        with m.If(row == layout.size - 1):
            m.d.sync += [layer.eq(layer + 1), row.eq(0)]
        with m.If(~turns.is_busy):
            m.d.sync += [layer.eq(0), row.eq(0)]
        check = turns.running.derive(layer, 0, layout.layers - 1), turns.running.derive(row, 0, layout.size - 1)

        signs = banks.read(banks.of_check(turns.running, turns.slot, *check), Wire.sign)
        is_odd = reduce(or_, (reduce(xor, own).reg() for own in transposed(signs)))
        fails = (is_odd & turns.running).reg()
        self.done = turns.last.at(fails.time + 1)

        # The next turn waits until this one has drained, so that a late failure cannot stop it.
        has_failed, is_draining = Signal(), Signal()
        m.d.sync += has_failed.eq((has_failed | fails.value) & ~self.done.value)
        m.d.sync += is_draining.eq((is_draining | turns.last.value) & ~self.done.value)
        m.d.comb += [turns.stops.eq(has_failed), turns.may_start.eq(~is_draining)]
        self.parity_ok = Wire.of(pipe, ~has_failed, FLAG, self.done.time)
