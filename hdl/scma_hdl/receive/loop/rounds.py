"""The round that each burst in flight is in, and whether it is to have another."""

from dataclasses import dataclass

from amaranth import Mux, Signal

from scma_hdl.pipeline.operators import select
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire, aligned
from scma_hdl.stream.core import Setting


@dataclass(frozen=True)
class Verdict:
    """How a round ended. Either `goes_on` or `is_done` is high for a clock."""

    goes_on: Wire
    is_done: Wire
    slot: Wire
    parity_ok: Wire
    rounds: Wire


class Rounds:
    """Rounds count from 1. `limit` is the last."""

    def __init__(self, pipe: Pipeline, slots: int, most: int) -> None:
        self._m, self.limit = pipe.m, Setting(1, most)
        self._counts = [Signal(range(most + 1), init=1) for _ in range(slots)]

    def of(self, slot: Wire) -> Wire:
        count: Wire = select(slot, [slot.derive(count, 0, self.limit.most) for count in self._counts])
        return count.reg()

    def is_first(self, slot: Wire) -> Wire:
        return self.of(slot).equals(1).reg()

    def judge(self, valid: Wire, slot: Wire, parity_ok: Wire) -> Verdict:
        """Count the round that has ended. A burst that is done leaves its slot at round 1 for the next."""
        slot = slot.at(valid.time)
        rounds = self.of(slot)
        ends = (parity_ok | rounds.equals(self.limit.signal)).reg()
        valid, ends, slot, rounds = aligned(valid, ends, slot, rounds)
        for number, count in enumerate(self._counts):
            with self._m.If(valid.value & (slot.value == number)):
                self._m.d.sync += count.eq(Mux(ends.value, 1, rounds.value + 1))
        return Verdict((valid & ~ends).reg(), (valid & ends).reg(), slot, parity_ok, rounds)
