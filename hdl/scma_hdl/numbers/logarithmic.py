"""Base-2 logarithms on wires. Bit-exact with `scma_golden.numbers.logarithmic`."""

from amaranth import Const, Mux

from scma_golden.numbers.format import Format
from scma_golden.numbers.log_tables import exp2_table, log2_table, log_add_table
from scma_hdl.pipeline.operators import choose, group_total, look_up, separation
from scma_hdl.pipeline.wire import Wire, joined, shareable


@shareable
def log2(value: Wire, fraction: int) -> Wire:
    """Shift the leading one to the top, by halves, and look up the bits that follow it."""
    index_bits = fraction + 1
    width = max(value.high.bit_length(), 2)
    point = value.fraction
    value = value.within(0, (1 << width) - 1)
    bits, top = value.value, width - 1
    shifts = []
    for step in reversed(range(top.bit_length())):
        empty = ~bits[-(1 << step) :].any()
        # Only the bits that can still reach the index are kept.
        bits = Mux(empty, bits.shift_left(1 << step)[: len(bits)], bits)[-((1 << step) + index_bits) :]
        shifts.append(value.derive(empty, 0, 1))
        value = value.derive(bits, 0, (1 << len(bits)) - 1).reg()
        bits = value.value
    following = bits[:-1].shift_left(index_bits + 1 - len(bits))
    (part,) = look_up(value.derive(following, 0, (1 << index_bits) - 1), log2_table(fraction))
    shift = joined(*shifts).clip_raw(0, top).reg()  # zero is shifted as far as one is
    return ((value.constant(top - point) - shift).reg() + part).reg()


def _split(log: Wire) -> tuple[Wire, Wire]:
    """The whole part of a logarithm, and 2 to the power of the rest."""
    part = log.derive((log.value | Const(0, log.fraction))[: log.fraction], 0, (1 << log.fraction) - 1)
    (mantissa,) = look_up(part, exp2_table(log.fraction))
    return log.truncated(0), mantissa


def shifted(value: Wire, places: Wire, format: Format) -> Wire:
    """value · 2^places, rounded and saturated."""
    if places.is_constant:
        return value.halved(-places.low).to(format)
    distance = (places - places.constant(places.low)).reg()
    time = max(value.time, distance.time)
    value, distance = value.at(time), distance.at(time)
    moved = value.derive(
        value.value << distance.value,
        min(value.low, 0) << distance.high,
        value.high << distance.high,
        value.fraction - places.low,
    )
    return moved.truncated(min(moved.fraction, format.fraction + 1)).reg().to(format)


@shareable
def exp2(log: Wire, format: Format) -> Wire:
    """Uses no multiplier."""
    whole, mantissa = _split(log)
    # Beyond these shifts the result is 0 or saturated whatever the mantissa.
    return shifted(mantissa, whole.clip(-format.fraction - 2, format.integer).reg(), format)


@shareable
def times_exp2(value: Wire, log: Wire, format: Format) -> Wire:
    """value · 2^log, with one multiplier."""
    whole, mantissa = _split(log)
    return shifted(value * mantissa, whole, format)


@shareable
def log_add(first: Wire, second: Wire) -> Wire:
    """log2(2^first + 2^second)."""
    table = log_add_table(max(first.fraction, second.fraction))
    first_is_less, distance = separation(first, second, len(table.raw) - 1)
    (correction,) = look_up(distance, table)
    larger: Wire = choose(first_is_less, second, first)
    larger = larger.within(max(first.low, second.low), larger.high).reg()
    return (larger + correction).reg()


def log_sum(log: Wire, phase: Wire, length: int, term: Format) -> Wire:
    """log2 of the sum of 2^log over each run of `length` inputs. `phase` counts within a run."""
    return log2(group_total(exp2(log, term), phase, length), log.fraction)
