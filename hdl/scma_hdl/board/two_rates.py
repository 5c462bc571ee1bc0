"""A UART for protocol 2, which follows the host between `BAUD` and `FAST_BAUD`: 8 data bits, no parity, 1 stop bit."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from scma_hdl.board.frames import BYTES
from scma_hdl.board.protocol import BAUD, FAST_BAUD, FLAG
from scma_hdl.board.uart import FRAME_BITS

PHASE_BITS = 16
LEAST_CLOCKS_PER_BIT = 4
"""A sample may be a clock from the middle of its bit. This leaves a quarter of a bit for the host's rate error."""
SLOW_LOW_BITS = 11
"""In fast bits. A fast byte holds the line low for 9 at most, and a slow flag begins with 13."""


def fastest_baud(clock_hz: float) -> int:
    return FAST_BAUD if clock_hz >= LEAST_CLOCKS_PER_BIT * FAST_BAUD else BAUD


def phase_step(baud: int, clock_hz: float) -> int:
    """A phase that grows by this on each clock carries once a bit, on average, whatever the clock."""
    return round((baud << PHASE_BITS) / clock_hz)


class ByteReceiver(wiring.Component):
    """Gives each `byte` that has its stop bit, with `has_byte` for one clock. `line` must be synchronous."""

    def __init__(self, baud: int, clock_hz: float) -> None:
        self._step = phase_step(baud, clock_hz)
        super().__init__({"line": In(1, init=1), "byte": Out(8), "has_byte": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase, place, is_running, was_high = Signal(PHASE_BITS + 1), Signal(range(FRAME_BITS)), Signal(), Signal()
        m.d.sync += [phase.eq(phase[:-1] + self._step), was_high.eq(self.line), self.has_byte.eq(0)]
        with m.If(~is_running):
            # Half a bit, and the clocks that it takes to see the edge and the carry.
            m.d.sync += phase.eq((1 << PHASE_BITS - 1) + 2 * self._step - 1)
            m.d.sync += [is_running.eq(was_high & ~self.line), place.eq(0)]
        with m.Elif(phase[-1]):
            m.d.sync += place.eq(place + 1)
            with m.If(place == 0):
                m.d.sync += is_running.eq(~self.line)  # or else it was a glitch
            with m.Elif(place == FRAME_BITS - 1):
                m.d.sync += [is_running.eq(0), self.has_byte.eq(self.line)]
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], self.line))
        return m


class TwoRateReceiver(wiring.Component):
    """Listens at both rates, and gives the bytes of the one at which the last flag came. `o` cannot be stalled.

    Every frame begins with a flag, so no host has to know at which rate an earlier one left the board.
    """

    def __init__(self, clock_hz: float) -> None:
        self._clock_hz = clock_hz
        super().__init__({"line": In(1, init=1), "o": Out(BYTES), "is_fast": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, line = Module(), Signal(init=1)
        m.submodules.synchronizer = FFSynchronizer(self.line, line, init=1)
        m.submodules.slow = slow = ByteReceiver(BAUD, self._clock_hz)
        m.d.comb += slow.line.eq(line)
        m.d.sync += [self.o.valid.eq(slow.has_byte & ~self.is_fast), self.o.payload.eq(slow.byte)]
        if fastest_baud(self._clock_hz) == BAUD:
            return m

        m.submodules.fast = fast = ByteReceiver(FAST_BAUD, self._clock_hz)
        m.d.comb += fast.line.eq(line)
        # Slow bits are too long to make a fast flag.
        with m.If(fast.has_byte & (self.is_fast | (fast.byte == FLAG))):
            m.d.sync += [self.is_fast.eq(1), self.o.valid.eq(1), self.o.payload.eq(fast.byte)]

        # Fast bytes can look like a slow flag, so the way back is the length of that flag's first low.
        long_low = round(SLOW_LOW_BITS * self._clock_hz / FAST_BAUD)
        low_clocks = Signal(range(long_low + 1))
        m.d.sync += low_clocks.eq(Mux(line, 0, low_clocks + 1))
        with m.If(low_clocks == long_low):
            m.d.sync += self.is_fast.eq(0)
        return m


class TwoRateTransmitter(wiring.Component):
    """Sends bytes with no gap between them. Each edge is within a clock of its time."""

    def __init__(self, clock_hz: float) -> None:
        self._slow_step, self._fast_step = (phase_step(baud, clock_hz) for baud in (BAUD, fastest_baud(clock_hz)))
        super().__init__({"i": In(BYTES), "is_fast": In(1), "line": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase, bits, is_idle = Signal(PHASE_BITS + 1), Signal(FRAME_BITS), Signal(init=1)
        m.d.sync += phase.eq(phase[:-1] + Mux(self.is_fast, self._fast_step, self._slow_step))
        m.d.comb += self.i.ready.eq(is_idle)
        with m.If(is_idle):
            m.d.sync += [is_idle.eq(~self.i.valid), bits.eq(Cat(0, self.i.payload, 1))]
        with m.Elif(phase[-1]):
            # The stop bit is the last 1 to be shifted out.
            m.d.sync += [self.line.eq(bits[0]), bits.eq(bits[1:]), is_idle.eq(bits[1:] == 0)]
        return m
