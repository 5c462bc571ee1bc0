"""A number in a pipeline, which knows its binary point, its range and the clock on which it is there.

Operands from different clocks are delayed until they meet, and results are exactly as wide as their ranges need.
Operators are combinational, except `*`; `reg` ends a stage.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from amaranth import Cat, Const, Mux, Shape, Signal, Value

from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_hdl.pipeline.multiplier import Multiplier
from scma_hdl.pipeline.pipeline import Pipeline

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def shape_for(low: int, high: int) -> Shape:
    signed = low < 0
    return Shape(max(high, ~low, 0 if signed else 1).bit_length() + signed, signed)


@dataclass(frozen=True, eq=False)
class Wire:
    pipe: Pipeline
    value: Value
    fraction: int
    low: int
    high: int
    """With `low`, the range of the raw integer. Where they are equal the wire is a constant, and has no time."""
    time: int
    """The value that belongs to an input is here this many clocks after that input."""
    control: bool = False
    """Whether a reset clears its registers."""
    _delayed: dict[int, Value] = field(default_factory=dict)
    is_late: bool = False
    """In a folded pipeline: whether it is right only on a period's last clock. That is enough for a register."""

    @classmethod
    def of(cls, pipe: Pipeline, value: Value, format: Format, time: int = 0, control: bool = False) -> "Wire":
        value = value.as_signed() if format.signed else value.as_unsigned()
        return cls(pipe, value, format.fraction, format.low, format.high, time, control)

    @property
    def is_constant(self) -> bool:
        return self.low == self.high

    def derive(self, value: Value, low: int, high: int, fraction: int | None = None, clocks: int = 0) -> "Wire":
        """A wire for an expression of this one, whose raw values the caller knows to lie in a range."""
        shape = shape_for(low, high)
        if low == high:
            value = Const(low, shape)
        elif value.shape() != shape:
            value = (value | Const(0, shape) if len(value) < shape.width else value)[: shape.width]
            value = value.as_signed() if shape.signed else value
        fraction = self.fraction if fraction is None else fraction
        return Wire(self.pipe, value, fraction, low, high, self.time + clocks, is_late=self.is_late and not clocks)

    def within(self, low: int, high: int) -> "Wire":
        """The same value, whose raw integer the caller knows to lie in this range. Nothing saturates."""
        return self.derive(self.value, low, high)

    def constant(self, number: "int | Fixed") -> "Wire":
        raw, fraction = (int(number.raw), number.fraction) if isinstance(number, Fixed) else (number, 0)
        return self.derive(Const(raw), raw, raw, fraction)

    def at(self, time: int) -> "Wire":
        if self.is_constant or time == self.time:
            return replace(self, time=time)
        clocks = time - self.time
        assert clocks > 0, "a value cannot be had before it is computed"
        if clocks not in self._delayed:
            tap = max((tap for tap in self._delayed if tap < clocks), default=0)
            self._delayed[clocks] = self.pipe.delay(self._delayed.get(tap, self.value), clocks - tap, self.control)
        return replace(self, value=self._delayed[clocks], time=time, _delayed={}, is_late=False)

    def reg(self) -> "Wire":
        return self.at(self.time + 1)

    def ahead(self, inputs: int) -> "Wire":
        """The value that belongs to a later input, or for a negative count an earlier one, in an unbroken run."""
        return replace(self, time=self.time + inputs)

    def halved(self, times: int) -> "Wire":
        return replace(self, fraction=self.fraction + times)

    def as_integer(self) -> "Wire":
        return replace(self, fraction=0)

    def truncated(self, fraction: int) -> "Wire":
        """Round toward minus infinity."""
        dropped = self.fraction - fraction
        if dropped == 0:
            return self
        if dropped < 0:
            return self.derive(self.value.shift_left(-dropped), self.low << -dropped, self.high << -dropped, fraction)
        return self.derive(self.value.shift_right(dropped), self.low >> dropped, self.high >> dropped, fraction)

    def rounded(self, fraction: int) -> "Wire":
        """Round half up."""
        if fraction >= self.fraction:
            return self.truncated(fraction)
        finer = self.truncated(fraction + 1)
        return (finer + self.constant(1).halved(fraction + 1)).truncated(fraction)

    def clip_raw(self, low: int, high: int) -> "Wire":
        value = self.value
        if self.high > high:
            value = Mux(self._at_least(high + 1), high, value)
        if self.low < low:
            value = Mux(self._at_least(low), value, low)
        return self.derive(value, min(max(self.low, low), high), max(min(self.high, high), low))

    def _at_least(self, bound: int) -> Value:
        """The ends of a format are told from the top bits alone, which is quicker than a carry chain."""
        bits, negative = abs(bound).bit_length() - 1, self.value[-1] if self.low < 0 else Const(0)
        if bound == 0:
            return ~negative
        if abs(bound) != 1 << bits:
            return self.value >= bound
        return ~negative & self.value[bits:].any() if bound > 0 else ~negative | self.value[bits:].all()

    def clip(self, low: int, high: int) -> "Wire":
        return self.clip_raw(low << self.fraction, high << self.fraction)

    def to(self, format: Format) -> "Wire":
        """Round, saturate and register."""
        return self.rounded(format.fraction).clip_raw(format.low, format.high).reg()

    def __add__(self, other: "Wire") -> "Wire":
        a, b = comparable(self, other)
        if a.low == a.high == 0 or b.low == b.high == 0:
            return b if a.low == a.high == 0 else a
        return a.derive(a.value + b.value, a.low + b.low, a.high + b.high)

    def __sub__(self, other: "Wire") -> "Wire":
        a, b = comparable(self, other)
        return a if b.low == b.high == 0 else a.derive(a.value - b.value, a.low - b.high, a.high - b.low)

    def __neg__(self) -> "Wire":
        return self.derive(-self.value, -self.high, -self.low)

    def __mul__(self, other: "Wire") -> "Wire":
        """Takes two clocks, as a multiplier needs a register on each side, or five if multipliers are far."""
        if self.pipe.fold:  # as whole numbers, any two products can share a multiplier
            shared: Wire = self.pipe.fold.share(Wire.__mul__, [self.as_integer(), other.as_integer()])
            return shared.halved(self.fraction + other.fraction)
        a, b = aligned(self, other)
        if self.pipe.has_far_multipliers:
            a, b = (wire.at(a.time + 1) for wire in (self, other))
        corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
        multiplier = Multiplier(a.value, b.value)
        self.pipe.m.submodules += multiplier
        product = a.derive(multiplier.product, min(corners), max(corners), a.fraction + b.fraction, clocks=2)
        return product.at(product.time + 2 * self.pipe.has_far_multipliers)

    def __lt__(self, other: "Wire") -> "Wire":
        a, b = comparable(self, other)
        return a.derive(a.value < b.value, 0, 1, fraction=0)

    def bit(self, position: int) -> "Wire":
        """One bit of the raw integer."""
        if self.low >> position == self.high >> position:
            return self.constant(self.low >> position & 1)
        return self.derive(self.value[min(position, len(self.value) - 1)], 0, 1, fraction=0)

    def sign(self) -> "Wire":
        """Whether the value is negative."""
        return self.bit(len(self.value))

    def equals(self, raw: int | Value) -> "Wire":
        """A raw value that is not a constant must stay as it is while inputs are in flight."""
        if self.is_constant and isinstance(raw, int):
            return self.constant(int(self.low == raw))
        return self.derive(self.value == raw, 0, 1, fraction=0)

    def __and__(self, other: "Wire") -> "Wire":
        a, b = aligned(self, other)
        return replace(a.derive(a.value & b.value, 0, 1), control=a.control or b.control)

    def __or__(self, other: "Wire") -> "Wire":
        a, b = aligned(self, other)
        return replace(a.derive(a.value | b.value, 0, 1), control=a.control or b.control)

    def __xor__(self, other: "Wire") -> "Wire":
        a, b = aligned(self, other)
        return a.derive(a.value ^ b.value, 0, 1)

    def __invert__(self) -> "Wire":
        return self.derive(~self.value, 1 - self.high, 1 - self.low)

    def count(self, modulus: int) -> "Wire":
        """How often this flag was high before, modulo `modulus`."""
        return self.derive(self.pipe.count(self.value, modulus), 0, modulus - 1)

    def held(self, load: "Wire") -> "Wire":
        """A register that takes a new value only when `load` is high."""
        source, load = aligned(self, load)
        stage = Signal(source.value.shape(), reset_less=True)
        with self.pipe.m.If(load.value):
            self.pipe.m.d.sync += stage.eq(source.value)
        return source.derive(stage, source.low, source.high, clocks=1)

    def window(self, length: int) -> list["Wire"]:
        """This input's value and those of the next inputs, all on one clock."""
        taps = [self]
        while len(taps) < length:
            taps.append(taps[-1].reg())
        return [tap.ahead(offset) for offset, tap in enumerate(reversed(taps))]


def shareable(operation: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """In a folded pipeline, uses of this function take turns on a unit. Its wires come first, and it keeps no state."""

    @wraps(operation)
    def shared(*arguments: Any) -> Any:
        operands = [argument for argument in arguments if isinstance(argument, Wire)]
        if fold := operands[0].pipe.fold:
            return fold.share(operation, operands, arguments[len(operands) :])
        return cast("Callable[..., Result]", operation)(*arguments)

    return cast("Callable[Arguments, Result]", shared)


def aligned(*wires: Wire) -> list[Wire]:
    time = max((wire.time for wire in wires if not wire.is_constant), default=0)
    met = [wire.at(time) for wire in wires]
    # What is made of them is late if any of them is.
    return [replace(wire, is_late=True) for wire in met] if any(wire.is_late for wire in met) else met


def comparable(*wires: Wire) -> list[Wire]:
    """On one clock, and with one binary point."""
    fraction = max(wire.fraction for wire in wires)
    return [wire.truncated(fraction) for wire in aligned(*wires)]


def joined(*indices: Wire) -> Wire:
    """Whole numbers side by side as one address, the first in the top bits."""
    parts: Sequence[Any] = [index.value[: index.high.bit_length()] for index in reversed(aligned(*indices))]
    address = Cat(parts)
    return aligned(*indices)[0].derive(address, 0, (1 << len(address)) - 1, fraction=0)
