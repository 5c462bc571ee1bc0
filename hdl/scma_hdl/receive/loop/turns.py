"""One engine, which the slots take in turn."""

from amaranth import Mux, Signal

from scma_hdl.pipeline.bundle import FLAG
from scma_hdl.pipeline.operators import select
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire, aligned


class Turns:
    """Goes round the slots, and gives each one that waits a turn of `length` steps.

    `running` is high during the turn of `slot`. `step` counts its steps, and `last` marks the final one.
    A slot waits for one engine at a time, so a flag for each is all the queue that there is.

    The engine may drive three signals. A turn begins only with `may_start`, a step is taken only with `advances`,
    and `stops` makes a step the last.
    """

    def __init__(self, pipe: Pipeline, slots: int, length: int, all_wait: bool = False, in_order: bool = False) -> None:
        """With `all_wait`, every slot waits after a reset. With `in_order`, none is passed over."""
        self.may_start, self.advances, self.stops = Signal(init=1), Signal(init=1), Signal()
        self._m, self._waiting = pipe.m, Signal(slots, init=(1 << slots) - 1 if all_wait else 0)
        self.is_busy = Signal()
        slot, step, is_final = Signal(range(max(slots, 2))), Signal(range(max(length, 2))), Signal(init=length == 1)
        self.running = Wire.of(pipe, self.is_busy & self.advances, FLAG, control=True)
        self.last = self.running & Wire.of(pipe, is_final | self.stops, FLAG)
        self.slot, self.step = self.running.derive(slot, 0, slots - 1), self.running.derive(step, 0, length - 1)

        m, is_waiting = pipe.m, self._waiting.bit_select(slot, 1)
        moves_on = slot.eq(Mux(slot == slots - 1, 0, slot + 1))
        with m.If(self.is_busy):
            with m.If(self.advances):
                m.d.sync += [step.eq(step + 1), is_final.eq(step == length - 2)]
            with m.If(self.last.value):
                m.d.sync += [self.is_busy.eq(0), moves_on]
        with m.Else():
            m.d.sync += [step.eq(0), is_final.eq(length == 1)]
            with m.If(is_waiting & self.may_start):
                m.d.sync += [self.is_busy.eq(1), is_waiting.eq(0)]
            with m.Elif(~is_waiting & (not in_order)):
                m.d.sync += moves_on

    def add(self, when: Wire, slot: Wire) -> None:
        """Let a slot wait for its turn."""
        when, slot = aligned(when, slot)
        with self._m.If(when.value):
            self._m.d.sync += self._waiting.bit_select(slot.value, 1).eq(1)


def address_in(slot: Wire, index: Wire, length: int) -> Wire:
    """Of a word in a RAM where each slot has `length` of them, with no room left between. Registered."""
    first: Wire = select(slot, [slot.constant(number * length) for number in range(slot.high + 1)])
    return (first + index.within(0, length - 1)).at(max(slot.time, index.time) + 1)
