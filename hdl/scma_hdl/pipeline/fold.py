"""A pipeline that moves on only once in several clocks, so that its costly operations can take turns on one unit."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from amaranth import Elaboratable, EnableInserter, Module, Signal
from amaranth.hdl import Fragment

from scma_golden.numbers.format import Format
from scma_hdl.pipeline.bundle import Bundle, each, latest, leaves
from scma_hdl.pipeline.multiplier import HARD_BITS
from scma_hdl.pipeline.operators import select
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire

SMALL_MULTIPLEXER = 4

Operation = Callable[..., Bundle]
"""A function of wires that keeps no state."""


@dataclass(frozen=True)
class Turn:
    """One use of a shared unit."""

    operands: list[Wire]
    results: list[Signal]


class Fold(Elaboratable):
    """The registers of `slow` change only on `tick`, the last clock of each period. Its wires count time in periods.

    `fast` runs on every clock. It has the shared units, each of which serves up to `period` uses of one operation.
    """

    def __init__(self, period: int) -> None:
        self.period, self.fast, self.slow = period, Pipeline(), Pipeline(fold=self)
        self._phase = Wire.of(self.fast, self.fast.count(1, period), Format.index(period))
        self._strobes = [
            self.fast.register(self._phase.value == (phase - 1) % period, control=True) for phase in range(period)
        ]
        self.tick = self._strobes[-1]
        self._turns: dict[tuple[Operation, tuple[Any, ...], int, Hashable], list[Turn]] = defaultdict(list)

    def share(self, operation: Operation, operands: Sequence[Wire], options: tuple[Any, ...] = ()) -> Bundle:
        """operation(*operands, *options), on a unit that others use in the other clocks of a period."""
        operands = [wire.at(latest(operands)) for wire in operands]
        alone = _rehearsed(operation, operands, options)
        latency = self._has_operand_register(operation) + latest(leaves(alone))
        # An operand that fills a hard multiplier must not be widened by its neighbours' signs.
        kind = tuple((wire.fraction, len(wire.value) >= HARD_BITS and repr(wire.value.shape())) for wire in operands)
        turns = self._turns[operation, options, latency, kind]
        phase, turn = len(turns) % self.period, Turn(operands, [])
        turns.append(turn)

        def result(wire: Wire) -> Wire:
            turn.results.append(kept := Signal(wire.value.shape(), reset_less=True))
            time = latest(operands) * self.period + phase + latency + 1
            return self.sampled(replace(wire, value=kept, time=time))

        return each(result, alone)

    def stepped(self, wire: Wire) -> Wire:
        """A slow wire in the fast pipeline, where it stands for a whole period."""
        wire = wire.at(latest([wire]))
        return replace(wire, pipe=self.fast, time=wire.time * self.period, _delayed={})

    def step_at(self, time: int) -> Wire:
        """The count of a period's clocks, for fast wires of this time."""
        return self._phase.ahead(time - time % self.period).at(time)

    def sampled(self, wire: Wire) -> Wire:
        """A fast wire that stands for a whole period, in the slow pipeline."""
        return replace(wire, pipe=self.slow, time=wire.time // self.period, _delayed={}, is_late=True)

    def elaborate(self, platform: Any) -> Module:
        for (operation, options, latency, _), turns in self._turns.items():
            for first in range(0, len(turns), self.period):
                self._build_unit(operation, options, latency, turns[first : first + self.period])
        self.fast.m.submodules.slow = EnableInserter(self.tick)(self.slow.finish())
        return self.fast.finish()

    def _has_operand_register(self, operation: Operation) -> bool:
        """A multiplier has its own, which is enough behind a small multiplexer."""
        return operation is not Wire.__mul__ or self.period > SMALL_MULTIPLEXER

    def _build_unit(self, operation: Operation, options: tuple[Any, ...], latency: int, turns: list[Turn]) -> None:
        offered = [[self.stepped(replace(wire, time=0, is_late=False)) for wire in turn.operands] for turn in turns]
        operands = select(self._phase, offered)
        results = operation(
            *(each(Wire.reg, operands) if self._has_operand_register(operation) else operands), *options
        )
        for phase, turn in enumerate(turns):
            values = [result.at(latency).value for result in leaves(results)]
            with self.fast.m.If(self._strobes[(phase + latency) % self.period]):
                self.fast.m.d.sync += [kept.eq(value) for kept, value in zip(turn.results, values, strict=True)]


def _rehearsed(operation: Operation, operands: list[Wire], options: tuple[Any, ...]) -> Bundle:
    """The operation in a pipeline that is thrown away, to learn its results' ranges and its latency."""
    pipe = Pipeline()
    results = operation(*(replace(wire, pipe=pipe, time=0, _delayed={}, is_late=False) for wire in operands), *options)
    Fragment.get(pipe.finish(), None)  # Amaranth warns of what is never elaborated
    return results


def folded(pipe: Pipeline, name: str, period: int) -> Pipeline:
    """A pipeline inside this one that moves on once in `period` clocks. For a period of 1 it is the same one."""
    if period == 1:
        return pipe
    pipe.m.submodules[name] = fold = Fold(period)
    return fold.slow
