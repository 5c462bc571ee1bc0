"""The encoder of a quasi-cyclic LDPC code, and its frames' way onto clusters."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, ResetInserter, Signal, Value

from scma_golden.link.link import Link
from scma_golden.tables.modem_tx import CodeTables
from scma_hdl import ports
from scma_hdl.pipeline.pipeline import LUT_RAM_DEPTH, Pipeline
from scma_hdl.stream.fifo import buffer_into, credits
from scma_hdl.stream.module import StreamModule, transfers
from scma_hdl.waveform.training import Prbs


class FrameEncoder(StreamModule):
    """Stream `i` takes a bit of every user's frame, and `o` gives clusters: information, parity, and then filler.

    It works on one bit of all frames in a clock, with a flip-flop and a LUT for each parity bit of each user.
    The `last` of a frame's last bit goes to its last cluster.
    Bit-exact with `scma_golden.transmit.modem.framing.encode_frames`.
    """

    def __init__(self, link: Link, code: CodeTables) -> None:
        self._book, self._code, self._clusters = link.codebook, code, link.blocks_per_answer * link.clusters
        super().__init__(
            {"i": ports.marked_bits(self._book.users)}, {"o": ports.marked_bits(self._book.bits_per_cluster)}
        )

    def elaborate(self, platform: Any) -> Module:
        pipe, code, users, width = Pipeline(), self._code, self._book.users, self._book.bits_per_symbol
        m, steps = pipe.m, Signal()
        column, is_information, is_filler, is_sent = self._walk(m, steps)
        ends_cluster = steps & is_sent & (pipe.count(steps & is_sent, width) == width - 1)
        has_room = credits(m, LUT_RAM_DEPTH, ends_cluster, pipe.register(transfers(self.o), control=True))
        m.d.comb += [steps.eq(has_room & (self.i.valid | ~is_information)), self.i.ready.eq(has_room & is_information)]
        m.submodules.filler = filler = ResetInserter(~is_filler)(Prbs(code.filler, users))
        m.d.comb += filler.o.ready.eq(steps)

        # The accumulators are many, so all that drives them comes from a register, a clock later.
        information = pipe.register(Mux(is_information, self.i.payload.bits, 0))
        generators = Array(Cat(Const(bit, 1) for bit in row) for row in code.generator.tolist())
        generator = pipe.register(generators[column])
        accumulates, moves = pipe.register(is_information), pipe.register(steps, control=True)
        parity = Cat(self._parity(m, bit, generator, accumulates, moves) for bit in information)
        row = Mux(accumulates, information, Mux(pipe.register(is_filler), pipe.register(filler.o.payload), parity))

        symbols, was_last = [Signal(width, reset_less=True) for _ in range(users)], Signal()
        with m.If(pipe.register(steps & is_sent, control=True)):
            m.d.sync += [symbol.eq(Cat(bit, symbol)) for symbol, bit in zip(symbols, row, strict=True)]
        with m.If(transfers(self.i)):
            m.d.sync += was_last.eq(self.i.payload.last)
        is_whole = pipe.register(ends_cluster, control=True)
        is_last = pipe.register(was_last & (pipe.count(is_whole, self._clusters) == self._clusters - 1))
        buffer_into(pipe, pipe.register(is_whole, control=True), Cat(symbols, is_last), self.o, LUT_RAM_DEPTH)
        return pipe.finish()

    def _walk(self, m: Module, steps: Value) -> tuple[Signal, Signal, Signal, Signal]:
        """The column of circulants that a row is in, and whether the row is information, is filler, and is sent.

        The filler counts as one more column.
        """
        code = self._code
        lengths = [code.size] * len(code.is_sent) + [code.filler_rows] * bool(code.filler_rows)
        sent = [*code.is_sent.tolist(), 1]
        column, rows_left = Signal(range(len(lengths))), Signal(range(max(lengths)), init=code.size - 1)
        is_information, is_filler, is_sent = Signal(init=1), Signal(), Signal(init=sent[0])
        with m.If(steps & (rows_left != 0)):
            m.d.sync += rows_left.eq(rows_left - 1)
        with m.Elif(steps), m.Switch(column):
            for number, length in enumerate(lengths):
                with m.Case((number - 1) % len(lengths)):
                    m.d.sync += [column.eq(number), rows_left.eq(length - 1), is_sent.eq(sent[number])]
                    m.d.sync += is_information.eq(number < len(code.generator))
                    m.d.sync += is_filler.eq(number == len(code.is_sent))
        return column, is_information, is_filler, is_sent

    def _parity(self, m: Module, bit: Value, generator: Value, accumulates: Value, moves: Value) -> Value:
        """One frame's parity bits in turn. They rotate within each circulant while they add up, and then shift out."""
        size, sums = self._code.size, Signal(len(generator))
        added = Signal.like(sums)
        m.d.comb += added.eq(sums ^ Mux(bit, generator, 0))
        circulants = [added[start : start + size] for start in range(0, len(sums), size)]
        followers = [*(circulant[0] for circulant in circulants[1:]), 0]
        moved = (
            Cat(circulant[1:], Mux(accumulates, circulant[0], follower))
            for circulant, follower in zip(circulants, followers, strict=True)
        )
        with m.If(moves):
            m.d.sync += sums.eq(Cat(moved))
        return sums[0]
