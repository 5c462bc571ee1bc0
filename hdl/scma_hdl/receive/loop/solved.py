"""The frames whose CRC has held. Their information stands, whatever later rounds believe."""

from functools import reduce
from operator import and_

from amaranth import Cat, Mux, Signal

from scma_golden.fec.ldpc import Ldpc
from scma_hdl.pipeline.bundle import FLAG, latest
from scma_hdl.pipeline.operators import zero_if
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.loop.turns import Turns


class SolvedFrames:
    """Takes a bit of every frame on each step of a turn: the information, and then the CRC.

    Bit-exact with `scma_golden.receive.loop.solved`.
    """

    def __init__(self, code: Ldpc, turns: Turns, bits: list[Wire], is_first_round: Wire) -> None:
        pipe, time = turns.running.pipe, latest(bits)
        solved = Ram(pipe, [FLAG] * len(bits), turns.slot.high + 1)
        self.was_solved: list[Wire] = zero_if(is_first_round, solved.read(turns.slot))
        """For each frame: whether its CRC held in an earlier round."""

        is_first, is_solved = turns.step.equals(0).at(time), []
        for bit, was_solved in zip(bits, self.was_solved, strict=True):
            remainder = Signal(code.crc_bits)
            so_far = Mux(is_first.value, 0, remainder)
            pipe.m.d.sync += remainder.eq(Cat(bit.value, so_far) ^ Mux(so_far[-1], code.crc_polynomial, 0))
            is_solved.append((was_solved | Wire.of(pipe, remainder == 0, FLAG, time + 1)).reg())
        solved.write(turns.last, turns.slot, is_solved)
        self.crc_ok: Wire = reduce(and_, is_solved).reg()
        """On the last step: whether every frame is now solved."""
