"""What goes in each slot of a burst."""

from typing import Any

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value

from scma_golden.link.link import Link
from scma_golden.numbers.format import Format
from scma_golden.tables.modem_tx import BurstTables
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Bundle
from scma_hdl.stream.module import StreamModule, transfers
from scma_hdl.transmit.modem.header import header_bytes
from scma_hdl.waveform.training import Prbs

QPSK_BITS = 2


def slot_item(link: Link) -> Bundle:
    """A cluster, or with `is_known` a training bin's bits, the real part's above the imaginary part's.

    `last` is set on a burst's last item.
    """
    bits = Format.index(1 << max(link.codebook.bits_per_cluster, QPSK_BITS))
    return {"bits": bits, "is_known": FLAG, "ends_block": FLAG, "last": FLAG}


class SlotFiller(StreamModule):
    """For each of `headers`, gives a burst's items, one a clock: the known blocks', and the clusters of `i`.

    Bit-exact with `scma_golden.transmit.modem.slots.fill_slots`.
    """

    def __init__(self, link: Link, tables: BurstTables) -> None:
        self._link, self._tables = link, tables
        clusters = ports.marked_bits(link.codebook.bits_per_cluster)
        super().__init__({"headers": header_bytes(tables), "i": clusters}, {"o": slot_item(link)})

    def elaborate(self, platform: Any) -> Module:
        m, tables, layout, item = Module(), self._tables, self._tables.layout, self.o.payload
        clusters, bins, is_idle = self._link.clusters, layout.bits_per_block // QPSK_BITS, self.headers.ready
        m.submodules.training = training = ResetInserter(is_idle)(Prbs(tables.training, QPSK_BITS))
        m.submodules.scrambler = scrambler = ResetInserter(is_idle)(Prbs(tables.header_scrambler, QPSK_BITS))
        header, is_final_group = Signal(tables.header_bits, reset_less=True), Signal()
        counts = layout.short_blocks, layout.training_blocks, layout.header_blocks, layout.blocks_per_pilot
        place, block = Signal(range(max(clusters, bins))), Signal(range(max(counts)))
        is_last_bin = place == bins - 1
        with m.If(transfers(self.o)):
            m.d.sync += [place.eq(Mux(item.ends_block, 0, place + 1)), block.eq(block + item.ends_block)]

        def known(bits: Value | int) -> None:
            m.d.comb += [self.o.valid.eq(1), item.bits.eq(bits), item.is_known.eq(1)]
            m.d.comb += item.ends_block.eq(is_last_bin)

        def go_on(is_done: Value, state: str) -> None:
            with m.If(transfers(self.o) & item.ends_block & is_done):
                m.d.sync += block.eq(0)
                m.next = state

        with m.FSM():
            with m.State("idle"):
                m.d.comb += self.headers.ready.eq(1)
                m.d.sync += header.eq(Cat(byte[::-1] for byte in self.headers.payload))
                with m.If(self.headers.valid):
                    m.next = "short"
            with m.State("short"):
                known(0)
                go_on(block == layout.short_blocks - 1, "training")
            with m.State("training"):
                known(training.o.payload)
                m.d.comb += training.o.ready.eq(self.o.ready)
                go_on(block == layout.training_blocks - 1, "header")
            with m.State("header"):
                known(header[:QPSK_BITS][::-1] ^ scrambler.o.payload)
                m.d.comb += scrambler.o.ready.eq(self.o.ready)
                to_next_block = header.rotate_right(QPSK_BITS + layout.header_advance - layout.bits_per_block)
                with m.If(self.o.ready):
                    m.d.sync += header.eq(Mux(is_last_bin, to_next_block, header.rotate_right(QPSK_BITS)))
                go_on(block == layout.header_blocks - 1, "payload")
            with m.State("payload"):
                m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
                m.d.comb += [item.bits.eq(self.i.payload.bits), item.ends_block.eq(place == clusters - 1)]
                m.d.sync += is_final_group.eq(self.i.payload.last)
                go_on(self.i.payload.last | (block == layout.blocks_per_pilot - 1), "pilot")
            with m.State("pilot"):
                known(training.o.payload)
                m.d.comb += [training.o.ready.eq(self.o.ready), item.last.eq(is_final_group & is_last_bin)]
                go_on(is_final_group, "idle")
                go_on(~is_final_group, "payload")
        return m
