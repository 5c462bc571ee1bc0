"""Nested dicts, lists and complex pairs, of formats or of wires, and how they lie in a payload."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Const, Shape, Signal, Value
from amaranth.lib import data

from scma_golden.numbers.format import Format
from scma_hdl.pipeline.naming import is_naming
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire

Bundle = Any
FLAG = Format.index(2)


@dataclass(frozen=True)
class Complex:
    real: Any
    imag: Any

    @classmethod
    def of(cls, format: Format) -> "Complex":
        return cls(format, format)

    def map(self, function: Callable[[Wire], Wire]) -> "Complex":
        return Complex(function(self.real), function(self.imag))

    def reg(self) -> "Complex":
        return self.map(Wire.reg)

    def to(self, format: Format) -> "Complex":
        return self.map(lambda part: part.to(format))

    def ahead(self, inputs: int) -> "Complex":
        return self.map(lambda part: part.ahead(inputs))

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: "Complex | Wire") -> "Complex":
        """Two multipliers for a real factor, and four for a complex one."""
        if isinstance(other, Wire):
            return self.map(lambda part: part * other)
        real = self.real * other.real - self.imag * other.imag
        return Complex(real, self.real * other.imag + self.imag * other.real).reg()

    def conjugate_times(self, other: "Complex") -> "Complex":
        """conj(self) · other, with no operand negated, which would take a bit more."""
        real = self.real * other.real + self.imag * other.imag
        return Complex(real, self.real * other.imag - self.imag * other.real).reg()

    def conjugate(self) -> "Complex":
        return Complex(self.real, -self.imag)

    def dot(self, other: "Complex") -> Wire:
        """Re(self · conj(other))."""
        total: Wire = self.real * other.real + self.imag * other.imag
        return total.reg()


def leaves(bundle: Bundle) -> Iterator[Any]:
    if isinstance(bundle, Complex):
        bundle = vars(bundle)
    if isinstance(bundle, dict | list):
        for part in bundle.values() if isinstance(bundle, dict) else bundle:
            yield from leaves(part)
    else:
        yield bundle


def each(function: Callable[..., Any], bundle: Bundle, *others: Bundle) -> Bundle:
    """Apply a function to the matching leaves of bundles of one shape."""
    if isinstance(bundle, Complex):
        return Complex(**each(function, vars(bundle), *map(vars, others)))
    if isinstance(bundle, dict):
        return {key: each(function, part, *(other[key] for other in others)) for key, part in bundle.items()}
    if isinstance(bundle, list):
        return [each(function, *parts) for parts in zip(bundle, *others, strict=True)]
    return function(bundle, *others)


def ahead(bundle: Bundle, inputs: int) -> Bundle:
    """`Wire.ahead` for a bundle."""
    return each(lambda wire: wire.ahead(inputs), bundle)


def held(bundle: Bundle, load: Wire) -> Bundle:
    """`Wire.held` for a bundle."""
    return each(lambda wire: wire.held(load), bundle)


def window(bundle: Bundle, length: int) -> list[Bundle]:
    """`Wire.window` for a bundle."""
    windows = each(lambda wire: tuple(wire.window(length)), bundle)
    return [each(lambda taps, offset=offset: taps[offset], windows) for offset in range(length)]


def transposed(rows: list[list[Bundle]]) -> list[list[Bundle]]:
    return [list(column) for column in zip(*rows, strict=True)]


def layout(formats: Bundle) -> Any:
    if isinstance(formats, Complex):
        formats = vars(formats)
    if isinstance(formats, dict):
        return data.StructLayout({key: layout(part) for key, part in formats.items()})
    if isinstance(formats, list):
        if any(part != formats[0] for part in formats):
            return layout({f"_{place}": part for place, part in enumerate(formats)})
        return data.ArrayLayout(layout(formats[0]), len(formats))
    return Shape(formats.width, formats.signed)


def width(formats: Bundle) -> int:
    return sum(format.width for format in leaves(formats))


def latest(wires: Iterable[Wire]) -> int:
    """The first time at which all of them can leave their pipeline."""
    return max((wire.time + wire.is_late for wire in wires if not wire.is_constant), default=0)


def pack(formats: Bundle, wires: Bundle, time: int) -> Value:
    """The bits of a payload on one clock. Each wire must already fit its format."""

    def bits(format: Format, wire: Wire) -> Value:
        assert wire.fraction <= format.fraction, f"a wire has more fraction bits than {format}"
        wire = wire.at(time).truncated(format.fraction)
        assert format.low <= wire.low <= wire.high <= format.high, f"a wire could overflow {format}"
        return (wire.value if len(wire.value) >= format.width else wire.value | Const(0, format.width))[: format.width]

    return Cat(leaves(each(bits, formats, wires)))


def unpack(pipe: Pipeline, formats: Bundle, payload: Any, time: int) -> Bundle:
    bits, offset = Value.cast(payload), 0
    names = _field_names(formats, "")

    def wire(format: Format) -> Wire:
        nonlocal offset
        offset += format.width
        value = bits[offset - format.width : offset]
        if is_naming() and (name := next(names).strip("_"))[:1].isalpha():  # for the registers that delay it
            pipe.m.d.comb += (named := Signal(format.width, name=name)).eq(value)
            value = named
        return Wire.of(pipe, value, format, time)

    return each(wire, formats)


def _field_names(formats: Bundle, path: str) -> Iterator[str]:
    parts = vars(formats) if isinstance(formats, Complex) else formats
    if isinstance(parts, dict | list):
        for key, part in parts.items() if isinstance(parts, dict) else enumerate(parts):
            yield from _field_names(part, f"{path}_{key}")
    else:
        yield path
