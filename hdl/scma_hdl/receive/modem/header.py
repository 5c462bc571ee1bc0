"""Decoding a header, by adding up each bit's copies, and checking it."""

import numpy as np
from amaranth import Cat, Signal
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC

from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import HEADER_LLR, RESPONSE
from scma_golden.tables.modem.header import CHECKED_BYTES, HEADER_BYTES, Copies, field_place
from scma_golden.tables.modem.plan import BurstPlan
from scma_golden.waveform import dft_tables
from scma_hdl.pipeline.bundle import FLAG, Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.history import running_total, state
from scma_hdl.pipeline.operators import choose, lesser, look_up, negated_if, times_constant
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire
from scma_hdl.ports import BYTE
from scma_hdl.stream.run import run_after


def burst_length(plan: BurstPlan) -> Format:
    """In bytes."""
    answers = field_place("answers")
    return Format.index(plan.answer_bits << answers.stop - answers.start >> 3)


class HeaderDecoder(Datapath):
    """Takes the rows of a channel with `is_channel`, and the header's blocks as the DFT gives them.

    It takes a clock for each copy of a bit, and then gives the header, its last byte first. `is_good` says that
    it is whole, of this link and of bytes. Uses 2 multipliers. Bit-exact with `scma_golden.receive.modem.header`.
    """

    def __init__(self, plan: BurstPlan, formats: WordLengths) -> None:
        takes = {"is_channel": FLAG, "channel": Complex.of(RESPONSE), "value": Complex.of(formats.spectrum)}
        super().__init__(takes, {"header": [BYTE] * HEADER_BYTES, "is_good": FLAG, "length": burst_length(plan)})
        valid, bit = self._decide(plan, formats)
        m, place = self.pipe.m, valid.count(8 * HEADER_BYTES)

        header = Signal(8 * HEADER_BYTES, reset_less=True)
        with m.If(valid.value):
            m.d.sync += header.eq(Cat(bit.value, header))
        ends_byte = place.derive(place.value[:3].all() & (place.value < 8 * CHECKED_BYTES), 0, 1)
        m.submodules.crc = crc = CRC32_ISO_HDLC(8).create()
        m.d.comb += [
            crc.start.eq((valid & place.equals(0)).value),
            crc.valid.eq((valid & ends_byte).reg().value),
            crc.data.eq(header[:8]),
        ]

        # The header stays as it is until the next one, so it is read on whichever clock it is needed.
        done = (valid & place.equals(8 * HEADER_BYTES - 1)).reg()

        def field(name: str) -> Wire:
            bits = header[field_place(name)]
            return state(bits, Format.index(1 << len(bits)), beside=done)

        check = header[: 8 * (HEADER_BYTES - CHECKED_BYTES)]
        is_whole = state(check == crc.crc[: len(check)], FLAG, beside=done).reg()
        wanted = {"version": plan.layout.version, "is_symbols": 0, "shape_digest": plan.shape_digest}
        is_good = is_whole & ~field("answers").equals(0).reg()
        for name, value in wanted.items():
            is_good &= field(name).equals(value).reg()
        capacity = times_constant(field("answers"), Fixed(np.array(plan.answer_bits), 3)).truncated(0)
        length = lesser(capacity, field("remaining"))
        octets = [state(header.word_select(at, 8), BYTE, beside=length) for at in range(HEADER_BYTES)]
        self.give(done, {"header": octets, "is_good": is_good, "length": length})

    def _decide(self, plan: BurstPlan, formats: WordLengths) -> tuple[Wire, Wire]:
        """The header's bits in their order, and a flag for each."""
        length, rows = plan.link.block_length, len(plan.smoother.row_bins)
        count, copies = plan.layout.header_blocks * length, Copies.of(plan)
        is_row, is_bin = (self.valid & flag for flag in (self.inputs["is_channel"], ~self.inputs["is_channel"]))
        channels, values = Ram(self.pipe, self.takes["channel"], rows), Ram(self.pipe, self.takes["value"], count)
        channels.write(is_row, is_row.count(rows), self.inputs["channel"])
        values.write(is_bin, place := is_bin.count(count), self.inputs["value"])

        running, step, _ = run_after(is_bin & place.equals(count - 1), len(copies.bit))
        places = np.argsort(dft_tables.plan(length, formats.twiddle).bins)[plan.link.multicarrier.training_bins]
        columns = [
            *(copies.block * length + places[copies.training_bin], plan.smoother.training_row[copies.training_bin]),
            *(copies.is_imaginary, copies.is_inverted),
            *(np.diff(copies.bit, prepend=-1) != 0, np.diff(copies.bit, append=-1) != 0),
        ]
        address, row, is_imaginary, is_inverted, is_first, is_last = look_up(step, Fixed(np.stack(columns, axis=1), 0))
        value = values.read(address)
        turned = choose(is_imaginary, Complex(value.imag, -value.real), value).reg()
        llr = negated_if(is_inverted, turned.dot(channels.read(row)).to(HEADER_LLR))
        bit = running_total(llr, running, is_first, int(np.bincount(copies.bit).max())).sign()
        return (running & is_last).at(bit.time), bit
