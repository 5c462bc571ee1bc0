"""Long division on wires."""

from amaranth import Cat

from scma_hdl.pipeline.operators import choose
from scma_hdl.pipeline.wire import Wire, aligned, joined


def quotient(dividend: Wire, divisor: Wire, integer: int, fraction: int) -> Wire:
    """Rounded toward minus infinity, at a clock a bit. The divisor is positive, and the quotient within ±2^integer."""
    bits, divisor_point = integer + fraction, divisor.fraction
    dividend, divisor = dividend.truncated(fraction + divisor_point).as_integer(), divisor.as_integer()
    # Raised by the bound, the quotient has no sign.
    raised = dividend + divisor.halved(-bits)
    raised = raised.within(0, (divisor.high << (bits + 1)) - 1).reg()

    remainder, digits = raised.halved(bits + 1).truncated(0), []
    for position in reversed(range(bits + 1)):
        remainder, digit = aligned(remainder, raised.bit(position))
        doubled = remainder.derive(Cat(digit.value, remainder.value), 0, 2 * divisor.high - 1)
        less = doubled - divisor
        short = less.sign()
        kept: Wire = choose(short, doubled, less)
        remainder = kept.within(0, divisor.high - 1).reg()
        digits.append((~short).reg())
    whole = joined(*digits)
    return (whole - whole.constant(1 << bits)).reg().halved(fraction)
