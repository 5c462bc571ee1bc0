"""Taking the DC offset off the ADC's samples."""

from amaranth import Signal, signed

from scma_golden.tables.modem.formats import ADC, CENTRED, DC_LEVEL
from scma_golden.tables.modem.plan import DC_CHUNK_BITS, DC_MEMORY_BITS
from scma_hdl.pipeline.bundle import Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.history import running_total, state
from scma_hdl.pipeline.wire import Wire

CHUNK = 1 << DC_CHUNK_BITS


class Centring(Datapath):
    """Takes samples at any rate up to one per clock. Uses no multiplier.

    Bit-exact with `scma_golden.receive.modem.centring.Centring`.
    """

    def __init__(self) -> None:
        super().__init__(Complex.of(ADC), Complex.of(CENTRED))
        m, place = self.pipe.m, self.valid.count(CHUNK)
        self._first, self._last = place.equals(0), self.valid & place.equals(CHUNK - 1)
        # The memory doubles whenever the number of chunks has.
        self._shift, number = Signal(range(DC_MEMORY_BITS + 1)), Signal(DC_MEMORY_BITS + 1, init=2)
        with m.If(self._last.at(4).value & (self._shift != DC_MEMORY_BITS)):
            m.d.sync += [number.eq(number + 1), self._shift.eq(self._shift + (number >> self._shift)[1])]
        self.give(self.valid, self.inputs.map(self._centred))

    def _centred(self, part: Wire) -> Wire:
        m, level, offset = self.pipe.m, Signal(signed(DC_LEVEL.width)), Signal(signed(CENTRED.width))
        mean = running_total(part, self.valid, self._first, CHUNK).halved(DC_CHUNK_BITS).truncated(DC_LEVEL.fraction)
        known = state(level, DC_LEVEL, beside=mean).within(mean.low, mean.high)
        error = (mean - known).reg()
        change = error.derive(error.value >> self._shift, error.low, error.high).reg()
        with m.If(self._last.at(change.time).value):
            m.d.sync += level.eq(level + change.value)
        rounded = known.rounded(CENTRED.fraction)
        with m.If(self._last.value):
            m.d.sync += offset.eq(rounded.value)
        return (part - state(offset, CENTRED, beside=part).within(rounded.low, rounded.high)).reg()
