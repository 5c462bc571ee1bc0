"""From the receiver's answers to a burst's bytes and its report."""

from typing import Any

from amaranth import Cat, Module, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from scma_golden.link.design import Design
from scma_golden.tables.modem.header import HEADER_BYTES, field_place
from scma_golden.tables.modem.plan import burst_plan
from scma_golden.tables.modem.report import FLAGS, REPORT_BYTES
from scma_hdl import ports
from scma_hdl.pipeline.bundle import layout
from scma_hdl.receive.modem.sequencer import answer_token
from scma_hdl.waveform.training import Prbs

OUTPUT_DEPTH = 16


class Deframer(wiring.Component):
    """Each `token` lets one answer in from `row`, whose first bit is the most significant. It takes a clock a bit.

    The token that ends a burst sends its `report` after the bytes, with the CRC's verdict filled in.
    `ended` is then high for a clock, beside `crc_ok`.
    """

    def __init__(self, design: Design) -> None:
        self._plan, self._token = burst_plan(design.link), layout(answer_token(design))
        super().__init__(
            {
                "row": In(stream.Signature(sum(design.link.coding.column_bits))),
                "token": In(stream.Signature(self._token)),
                "report": In(stream.Signature(8 * REPORT_BYTES)),
                "o": Out(stream.Signature(layout(ports.packet_byte()))),
                **{name: Out(1) for name in ("ended", "crc_ok", "is_idle")},
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, plan = Module(), self._plan
        # The tokens of a whole group are written before any of its blocks.
        m.submodules.tokens = tokens = SyncFIFOBuffered(width=self._token.size, depth=4 * plan.layout.blocks_per_pilot)
        m.submodules.output = output = SyncFIFOBuffered(width=len(Value.cast(self.o.payload)), depth=OUTPUT_DEPTH + 1)
        m.submodules.scrambler = scrambler = ResetInserter(self.ended)(Prbs(plan.payload_scrambler, 1))
        m.submodules.crc = crc = CRC32_ISO_HDLC(8).create()
        m.d.comb += [tokens.w_en.eq(self.token.valid), tokens.w_data.eq(self.token.payload)]
        m.d.comb += [self.token.ready.eq(tokens.w_rdy), output.r_en.eq(self.o.ready)]
        m.d.comb += [self.o.valid.eq(output.r_rdy), self.o.payload.eq(output.r_data)]
        has_room = Signal()
        m.d.sync += has_room.eq(output.level < OUTPUT_DEPTH - 4)

        report, has_report = Signal.like(self.report.payload, reset_less=True), Signal()
        m.d.comb += self.report.ready.eq(~has_report)
        with m.If(~has_report):
            m.d.sync += [report.eq(self.report.payload), has_report.eq(self.report.valid)]

        byte, last, is_byte, is_payload = Signal(8, reset_less=True), Signal(), Signal(), Signal()
        m.d.comb += [output.w_en.eq(is_byte), output.w_data.eq(Cat(byte, last))]
        m.d.comb += [crc.data.eq(byte), crc.valid.eq(is_byte & is_payload), crc.start.eq(self.ended)]
        m.d.sync += [is_byte.eq(0), last.eq(0), self.ended.eq(0)]

        token, row = self._token(tokens.r_data), Signal.like(self.row.payload, reset_less=True)
        wanted, rows_left = Signal.like(token.bits), Signal(range(plan.link.answer_shape[0] + 1))
        in_row, in_byte, in_report = Signal(range(len(row) + 1)), Signal(3), Signal(range(REPORT_BYTES))
        with m.FSM():
            with m.State("token"):
                m.d.comb += [tokens.r_en.eq(1), self.is_idle.eq((tokens.level == 0) & (output.level == 0) & ~is_byte)]
                m.d.sync += [wanted.eq(token.bits), rows_left.eq(plan.link.answer_shape[0]), in_report.eq(0)]
                with m.If(tokens.r_rdy & token.is_end):
                    m.next = "verdict"
                with m.Elif(tokens.r_rdy):
                    m.next = "row"
            with m.State("row"):
                m.d.comb += self.row.ready.eq(1)
                m.d.sync += [row.eq(self.row.payload), in_row.eq(len(row))]
                with m.If(self.row.valid):
                    m.d.sync += rows_left.eq(rows_left - 1)
                    m.next = "bits"
            with m.State("bits"), m.If(has_room):
                m.d.comb += scrambler.o.ready.eq(1)
                m.d.sync += [row.eq(row << 1), in_row.eq(in_row - 1)]
                with m.If(wanted != 0):
                    m.d.sync += [byte.eq(Cat(row[-1] ^ scrambler.o.payload, byte)), wanted.eq(wanted - 1)]
                    m.d.sync += [in_byte.eq(in_byte + 1), is_byte.eq(in_byte == 7), is_payload.eq(1)]
                with m.If((in_row == 1) & (rows_left == 0)):
                    m.next = "token"
                with m.Elif(in_row == 1):
                    m.next = "row"
            with m.State("verdict"):
                m.d.sync += self.crc_ok.eq(crc.crc == report[-8 * HEADER_BYTES :][field_place("crc")])
                m.next = "report"
            with m.State("report"), m.If(has_room):
                is_last = in_report == REPORT_BYTES - 1
                m.d.sync += byte.eq(report[-8:] | (is_last & self.crc_ok) << FLAGS.index("crc_ok"))
                m.d.sync += [report.eq(report << 8), in_report.eq(in_report + 1), is_byte.eq(1), is_payload.eq(0)]
                with m.If(is_last):
                    m.d.sync += [last.eq(1), self.ended.eq(1), has_report.eq(0), in_byte.eq(0)]
                    m.next = "token"
        return m
