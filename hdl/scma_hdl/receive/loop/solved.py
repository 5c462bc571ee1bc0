"""The frames whose CRC has held. Their information stands, whatever later rounds believe."""

from amaranth import Cat, Mux, Signal

from scma_golden.fec.ldpc import Ldpc
from scma_hdl.pipeline.bundle import FLAG
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire, aligned


class SolvedFrames:
    """Takes a bit of every frame on each `valid` clock: the information, and then the CRC. `is_new` clears it.

    Bit-exact with `scma_golden.receive.loop.solved`.
    """

    def __init__(self, code: Ldpc, valid: Wire, index: Wire, bits: list[Wire], is_new: Signal) -> None:
        pipe, length = valid.pipe, len(code.information) + code.crc_bits
        m, is_solved = pipe.m, Signal(len(bits))
        valid, index, *bits = aligned(valid, index, *bits)
        is_first, is_last = index.equals(0), (valid & index.equals(length - 1)).reg()
        self._decided, remainders = [Ram(pipe, FLAG, length) for _ in bits], []
        for frame, (bit, ram) in enumerate(zip(bits, self._decided, strict=True)):
            ram.write(valid & Wire.of(pipe, ~is_solved[frame], FLAG, valid.time), index, bit)
            remainders.append(remainder := Signal(code.crc_bits))
            so_far = Mux(is_first.value, 0, remainder)
            m.d.sync += remainder.eq(Cat(bit.value, so_far) ^ Mux(so_far[-1], code.crc_polynomial, 0))
        with m.If(is_new):
            m.d.sync += is_solved.eq(0)
        with m.Elif(is_last.value):
            m.d.sync += is_solved.eq(is_solved | Cat(remainder == 0 for remainder in remainders))
        self.fails = (is_last.reg() & Wire.of(pipe, ~is_solved.all(), FLAG, is_last.time + 1)).reg()
        """High for a clock after the last bit, if a frame is still not solved."""

    def information(self, index: Wire) -> list[Wire]:
        """A bit of every frame."""
        return [ram.read(index) for ram in self._decided]
