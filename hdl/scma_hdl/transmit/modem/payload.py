"""A burst's bytes, scrambled and laid on rows."""

from typing import Any

from amaranth import Module, Mux, ResetInserter, Signal

from scma_golden.link.link import Link
from scma_golden.tables.modem_tx import BurstTables
from scma_hdl import ports
from scma_hdl.stream.gearbox import Gearbox
from scma_hdl.stream.module import StreamModule, transfers
from scma_hdl.transmit.modem.cutter import description
from scma_hdl.waveform.training import Prbs


class PayloadReader(StreamModule):
    """For each of `bursts`, takes its bytes from `i` and gives its rows: clusters, or a bit of each user's frame.

    Zeros fill the last answer, before the scrambler. It sustains a byte or a row a clock, whichever is narrower.
    Bit-exact with `scma_golden.burst.payload.Plan.to_symbols`.
    """

    def __init__(self, link: Link, tables: BurstTables) -> None:
        self._rows, self._tables = link.answer_shape[0], tables
        super().__init__({"bursts": description(tables), "i": ports.BYTE}, {"o": ports.marked_bits(tables.row_bits)})

    def elaborate(self, platform: Any) -> Module:
        m, tables, burst = Module(), self._tables, self.bursts.payload
        answer_bits, is_idle = self._rows * tables.row_bits, Signal(init=1)
        full_bits = tables.transfer.answers * answer_bits
        m.submodules.gearbox = gearbox = ResetInserter(is_idle)(Gearbox(8, tables.row_bits))
        m.submodules.scrambler = scrambler = ResetInserter(is_idle)(Prbs(tables.payload_scrambler, tables.row_bits))

        # Each of these is one less than a count, so that its sign tells when none is left.
        bytes_left, bits_after_answer = (
            Signal(range(-1, tables.capacity)),
            Signal(range(-2 * answer_bits - 1, full_bits)),
        )
        row, has_bytes = Signal(range(self._rows)), ~bytes_left[-1]
        m.d.comb += [
            self.bursts.ready.eq(is_idle),
            self.i.ready.eq(gearbox.i.ready & has_bytes & ~is_idle),
            gearbox.i.valid.eq(self.i.valid | ~has_bytes),
            gearbox.i.payload.eq(Mux(has_bytes, self.i.payload, 0)),
            self.o.valid.eq(gearbox.o.valid & ~is_idle),
            self.o.payload.bits.eq(gearbox.o.payload ^ scrambler.o.payload),
            self.o.payload.last.eq((row == self._rows - 1) & bits_after_answer[-1]),
            gearbox.o.ready.eq(self.o.ready),
            scrambler.o.ready.eq(transfers(gearbox.o)),
        ]
        with m.If(is_idle):
            m.d.sync += [is_idle.eq(~self.bursts.valid), bytes_left.eq(burst.length - 1)]
            m.d.sync += bits_after_answer.eq(Mux(burst.is_open, full_bits, burst.length << 3) - (answer_bits + 1))
        with m.If(transfers(self.i)):
            m.d.sync += bytes_left.eq(bytes_left - 1)
        with m.If(transfers(self.o)):
            m.d.sync += [row.eq(row + 1), is_idle.eq(self.o.payload.last)]
            with m.If(row == self._rows - 1):
                m.d.sync += [row.eq(0), bits_after_answer.eq(bits_after_answer - answer_bits)]
        return m
