"""Choosing, reducing and looking up, on wires."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from amaranth import Cat, Mux, Signal

from scma_golden.numbers.fixed import Fixed
from scma_hdl.pipeline.bundle import Bundle, each, leaves
from scma_hdl.pipeline.pipeline import memory, read
from scma_hdl.pipeline.wire import Wire, aligned, comparable, shape_for

Item = TypeVar("Item")
Lesser = Callable[[Wire, Wire], Wire]
"""A minimum of two costs, hard or soft."""
ROWS_IN_ONE_LUT = 16
ROWS_IN_LOGIC = 64


def choose(condition: Wire, if_set: Bundle, otherwise: Bundle) -> Bundle:
    def mux(yes: Wire, no: Wire) -> Wire:
        if condition.is_constant or yes is no:
            return yes if condition.low else no
        flag, yes, no = aligned(condition, yes, no)
        yes, no = (wire.at(flag.time) for wire in comparable(yes, no))
        return yes.derive(Mux(flag.value, yes.value, no.value), min(yes.low, no.low), max(yes.high, no.high))

    return each(mux, if_set, otherwise)


def select(index: Wire, options: Sequence[Bundle]) -> Bundle:
    """options[index], as a tree of two-way choices."""
    index = aligned(index, *leaves(list(options)))[0]
    for position in range((len(options) - 1).bit_length()):
        bit = index.bit(position)
        pairs = [options[start : start + 2] for start in range(0, len(options), 2)]
        options = [choose(bit, pair[-1], pair[0]) for pair in pairs]
    return options[0]


def reduce_tree(combine: Callable[[Item, Item], Item], items: Sequence[Item]) -> Item:
    """Combine neighbours level by level, keeping their order."""
    while len(items) > 1:
        items = [combine(*items[at : at + 2]) if at + 1 < len(items) else items[at] for at in range(0, len(items), 2)]
    return items[0]


def total(terms: Sequence[Wire]) -> Wire:
    """An exact sum, with a register after each adder. The earliest terms are added first, to save delay lines."""
    terms = [term for term in terms if not term.low == term.high == 0] or terms[:1]
    while len(terms) > 1:
        first, second, *rest = sorted(terms, key=lambda term: term.time)
        terms = [*rest, (first + second).reg()]
    return terms[0]


def cheaper(first: list[Bundle], second: list[Bundle]) -> list[Bundle]:
    """Of two lists that start with a cost, that with the lesser, registered. A tie goes to the first."""
    a, b = comparable(first[0], second[0])
    cost, *rest = choose(b < a, [b, *second[1:]], [a, *first[1:]])
    chosen: list[Bundle] = each(Wire.reg, [cost.within(cost.low, min(a.high, b.high)), *rest])
    return chosen


def cheapest(costs: Sequence[Wire]) -> Wire:
    """The index of the least cost. A tie goes to the lowest."""
    place: Wire = reduce_tree(cheaper, [[cost, cost.constant(index)] for index, cost in enumerate(costs)])[1]
    return place


def lesser(first: Wire, second: Wire) -> Wire:
    cost: Wire = cheaper([first], [second])[0]
    return cost


def least(values: Sequence[Wire]) -> Wire:
    return reduce_tree(lesser, values)


def greatest(values: Sequence[Wire]) -> Wire:
    def greater(first: Wire, second: Wire) -> Wire:
        a, b = comparable(first, second)
        chosen: Wire = choose(a < b, b, a)
        return chosen.within(max(a.low, b.low), chosen.high).reg()

    return reduce_tree(greater, values)


def separation(first: Wire, second: Wire, most: int) -> tuple[Wire, Wire]:
    """Whether the first is the lesser, and a clock later the raw distance between the two, up to `most`."""
    forward, backward = (first - second).reg(), (second - first).reg()
    first_is_less = forward.sign()
    return first_is_less, choose(first_is_less, backward, forward).clip_raw(0, most).reg()


def group_total(term: Wire, phase: Wire, length: int) -> Wire:
    """The sum over each run of `length` inputs, offered to every input of that run. `phase` counts within a run."""
    if length == 1:
        return term
    term, phase = aligned(term, phase)
    bounds = (min(term.low, 0) * length, max(term.high, 0) * length)
    partial = Signal(shape_for(*bounds), reset_less=True)
    term.pipe.m.d.sync += partial.eq(Mux(phase.value == 0, 0, partial) + term.value)
    return term.derive(partial, *bounds, clocks=1).held(phase.equals(length - 1)).ahead(length - 1)


def look_up(index: Wire, *tables: Fixed) -> list[Wire]:
    """Row `index` of each table, column by column. Equal columns share their bits of one ROM."""
    assert index.low >= 0, "a table starts at 0"
    rows = np.arange(1 << len(index.value)).clip(index.low, index.high)
    keys = [
        (table.fraction, tuple(column.take(rows, mode="clip").tolist()))
        for table in tables
        for column in table.raw.reshape(len(table.raw), -1).T
    ]
    columns = list(dict.fromkeys(keys))
    if len(rows) <= ROWS_IN_ONE_LUT:
        found = [select(index, [index.constant(raw).halved(point) for raw in raws]).reg() for point, raws in columns]
    else:
        found = _read_rom(index, columns)
    wires = dict(zip(columns, found, strict=True))
    return [wires[key] for key in keys]


def _read_rom(index: Wire, columns: list[tuple[int, tuple[int, ...]]]) -> list[Wire]:
    ends = [Signal(shape_for(min(raws), max(raws))) for _, raws in columns]
    contents, width = [0] * len(columns[0][1]), 0
    offsets = []
    for end, (_, raws) in zip(ends, columns, strict=True):
        contents = [word | (raw % (1 << len(end))) << width for word, raw in zip(contents, raws, strict=True)]
        offsets.append(width)
        width += len(end)
    pipe, m = index.pipe, index.pipe.m
    rom = memory(m, width, len(contents), contents, in_logic := len(contents) <= ROWS_IN_LOGIC)
    data = read(m, rom, index.value)
    word, clocks = (pipe.register(data), 2) if in_logic else (pipe.from_ram(data), 1 + pipe.ram_clocks)
    m.d.comb += [end.eq(word[offset : offset + len(end)]) for end, offset in zip(ends, offsets, strict=True)]
    return [
        index.derive(end, min(raws), max(raws), point, clocks) for end, (point, raws) in zip(ends, columns, strict=True)
    ]


def times_constant(value: Wire, factor: Fixed) -> Wire:
    """A product with a small positive constant, by shifts and adders."""
    raw = int(factor.raw)
    return total([value.halved(factor.fraction - bit) for bit in range(raw.bit_length()) if raw >> bit & 1])


def plus_or_minus(first: Wire, second: Wire, is_minus: Wire) -> Wire:
    """Of two whole numbers, in one carry chain."""
    first, second, is_minus = aligned(first, second, is_minus)
    reach = max(-second.low, second.high)
    shape = shape_for(first.low - reach, first.high + reach)
    left, right = (Signal(shape) for _ in range(2))
    first.pipe.m.d.comb += [left.eq(first.value), right.eq(second.value)]
    chain = Cat(1, left) + Cat(is_minus.value, right ^ is_minus.value.replicate(shape.width))
    return first.derive(chain[1:], first.low - reach, first.high + reach)


def negated_if(flag: Wire, value: Wire) -> Wire:
    chosen: Wire = choose(flag, -value, value)
    return chosen.reg()


def zero_if(flag: Wire, bundle: Bundle) -> Bundle:
    """Registered."""
    return each(lambda wire: choose(flag, wire.constant(0), wire).reg(), bundle)
