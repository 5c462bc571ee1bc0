"""A UART that carries whole payloads: 8 data bits, no parity, 1 stop bit, least significant byte first."""

from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

FRAME_BITS = 10


def byte_count(width: int) -> int:
    return -(-width // 8)


class UartReceiver(wiring.Component):
    """The line cannot be stalled: a word that comes before the last was taken is lost, and `overrun` stays high."""

    def __init__(self, width: int, clocks_per_bit: int) -> None:
        self.clocks_per_bit = clocks_per_bit
        super().__init__({"line": In(1, init=1), "o": Out(stream.Signature(width)), "overrun": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchronizer = FFSynchronizer(self.line, line, init=1)
        count = byte_count(len(self.o.payload))
        bits = Signal(8 * count, reset_less=True)
        timer, bits_left, byte = Signal(range(self.clocks_per_bit)), Signal(range(FRAME_BITS + 1)), Signal(range(count))
        shift, sample, complete, load = Signal(), Signal(), Signal(), Signal()

        m.d.sync += [timer.eq(timer - 1), sample.eq(line), shift.eq(0), complete.eq(0)]
        with m.If(bits_left == 0):
            m.d.sync += timer.eq(self.clocks_per_bit // 2 - 1)
            with m.If(~line):
                m.d.sync += bits_left.eq(FRAME_BITS)
        with m.Elif(timer == 0):
            m.d.sync += [timer.eq(self.clocks_per_bit - 1), bits_left.eq(bits_left - 1)]
            with m.If(bits_left == FRAME_BITS), m.If(line):  # a glitch, not a start bit
                m.d.sync += bits_left.eq(0)
            with m.Elif(bits_left != 1):
                m.d.sync += shift.eq(1)
            with m.Elif(byte == count - 1):
                m.d.sync += [byte.eq(0), complete.eq(1)]
            with m.Else():
                m.d.sync += byte.eq(byte + 1)

        with m.If(shift):
            m.d.sync += bits.eq(Cat(bits[1:], sample))
        m.d.sync += load.eq(complete & ~self.o.valid)
        with m.If(complete & self.o.valid):
            m.d.sync += self.overrun.eq(1)
        with m.If(load):
            m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(bits)]
        with m.Elif(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        return m


class UartTransmitter(wiring.Component):
    def __init__(self, width: int, clocks_per_bit: int) -> None:
        self.clocks_per_bit = clocks_per_bit
        super().__init__({"i": In(stream.Signature(width)), "line": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = byte_count(len(self.i.payload))
        padded = self.i.payload | Const(0, 8 * count)
        frames = Cat(Cat(0, padded.word_select(byte, 8), 1) for byte in range(count))
        bits, bits_left = Signal(len(frames)), Signal(range(len(frames) + 1))
        timer, sending = Signal(range(self.clocks_per_bit)), Signal()

        m.d.comb += self.i.ready.eq(~sending)
        m.d.sync += [self.line.eq(bits[0] | ~sending), timer.eq(timer - 1)]
        with m.If(~sending):
            m.d.sync += [sending.eq(self.i.valid), bits.eq(frames), bits_left.eq(len(frames))]
            m.d.sync += timer.eq(self.clocks_per_bit - 1)
        with m.Elif(timer == 0):
            m.d.sync += [sending.eq(bits_left != 1), bits.eq(bits[1:]), bits_left.eq(bits_left - 1)]
            m.d.sync += timer.eq(self.clocks_per_bit - 1)
        return m


class UartBridge(wiring.Component):
    """A core with its two streams on a serial line."""

    def __init__(self, core: wiring.Component, clocks_per_bit: int) -> None:
        self.core, self.clocks_per_bit = core, clocks_per_bit
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1), "overrun": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        m.submodules.receiver = receiver = UartReceiver(len(Value.cast(core.i.payload)), self.clocks_per_bit)
        m.submodules.transmitter = transmitter = UartTransmitter(len(Value.cast(core.o.payload)), self.clocks_per_bit)
        for source, sink in ((receiver.o, core.i), (core.o, transmitter.i)):
            m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
            m.d.comb += Value.cast(sink.payload).eq(source.payload)
        m.d.comb += [receiver.line.eq(self.rx), self.tx.eq(transmitter.line), self.overrun.eq(receiver.overrun)]
        return m
