"""The shift register that makes the known sequence."""

from typing import Any

from amaranth import Cat, Module, Signal

from scma_golden.numbers.format import Format
from scma_golden.tables.modem_tx import ShiftRegister
from scma_hdl.stream.module import StreamModule


class Prbs(StreamModule):
    """Always offers the sequence's next `width` bits, the earliest as the most significant. A reset starts it again.

    Bit-exact with `scma_golden.waveform.training.prbs`.
    """

    def __init__(self, sequence: ShiftRegister, width: int) -> None:
        self._sequence = sequence
        super().__init__({}, {"o": Format.index(1 << width)})

    def elaborate(self, platform: Any) -> Module:
        m, first_bits, width = Module(), self._sequence.first_bits, len(self.o.payload)
        state = Signal(len(first_bits), init=sum(bit << place for place, bit in enumerate(first_bits)))
        # Each later bit is the parity of some of the state's, which a mask picks.
        masks = [1 << place for place in range(len(state))]
        for _ in range(width):
            masks.append(masks[-len(state)] ^ masks[-self._sequence.tap])
        bits = Cat((state & mask).xor() for mask in masks)
        m.d.comb += [self.o.valid.eq(1), self.o.payload.eq(bits[:width][::-1])]
        with m.If(self.o.ready):
            m.d.sync += state.eq(bits[width:])
        return m
