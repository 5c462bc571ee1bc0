"""The modem's transmitter."""

from math import ceil
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring

from scma_golden.link.design import Design
from scma_golden.tables.modem_tx import burst_tables
from scma_hdl import ports
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.stream.core import MarkedCore
from scma_hdl.stream.fifo import ROUND_TRIP_CLOCKS, buffer_into, credits
from scma_hdl.stream.module import connect_registered, transfers
from scma_hdl.stream.run import rested_after
from scma_hdl.transmit.modem.burst_modulator import BurstModulator
from scma_hdl.transmit.modem.cutter import Cutter
from scma_hdl.transmit.modem.framing import FrameEncoder
from scma_hdl.transmit.modem.header import HeaderBuilder
from scma_hdl.transmit.modem.payload import PayloadReader
from scma_hdl.transmit.modem.slots import SlotFiller


class ModemTxCore(MarkedCore):
    """Stream `i` takes streams of bytes. Stream `o` gives their bursts of format 2, each of up to `blocks` blocks.

    A burst begins only when all its bytes are in, so a pause of the input never breaks one.
    Bit-exact with `scma_golden.transmit.modem.modem_tx.send_burst`.
    """

    def __init__(self, design: Design, blocks: int | None = None) -> None:
        self._tables = tables = burst_tables(design, blocks)
        # It needs nothing of the loop that decodes the link, not even that it has fixed point.
        super().__init__(design.uncoded(), ports.marked_byte(), ports.marked_sample(design))
        self.design, blocks = design, tables.transfer.answers * design.link.blocks_per_answer
        self.packet = tables.capacity, tables.layout.samples(blocks)
        self._modulator = BurstModulator(design, tables)
        clocks_per_sample = self._modulator.period / tables.layout.span
        self.clocks_per_word = clocks_per_sample * self.packet[1] / (blocks * design.link.clusters)

    def events(self) -> dict[str, tuple[str, Value]]:
        return {"bursts": ("Bursts that were sent whole.", transfers(self.o) & self.o.payload.last)}

    def elaborate(self, platform: Any) -> Module:
        pipe, link, tables = Pipeline(), self.design.link, self._tables
        m = pipe.m
        m.submodules.cutter = cutter = Cutter(tables)
        m.submodules.header = header = HeaderBuilder(tables)
        m.submodules.payload = payload = PayloadReader(link, tables)
        m.submodules.slots = slots = SlotFiller(link, tables)
        connect_registered(m, self.i, cutter.i)
        m.d.comb += cutter.bursts.ready.eq(header.i.ready & payload.bursts.ready)
        for reader in (header.i, payload.bursts):
            m.d.comb += [reader.valid.eq(transfers(cutter.bursts)), reader.payload.eq(cutter.bursts.payload)]
        wiring.connect(m, header.o, slots.headers)
        connect_registered(m, cutter.o, payload.i)
        if tables.code:
            m.submodules.encoder = encoder = FrameEncoder(link, tables.code)
            connect_registered(m, payload.o, encoder.i)
            wiring.connect(m, encoder.o, slots.i)
        else:
            connect_registered(m, payload.o, slots.i)
        connect_registered(m, slots.o, items := slots.o.signature.create())
        held_slots = self._modulate(pipe, items)

        # Beside those in the modulator, a burst may be in the header's builder, and one more being laid out.
        under_way = Signal(range(held_slots + 4))
        m.d.sync += under_way.eq(under_way + transfers(cutter.bursts) - (transfers(self.o) & self.o.payload.last))
        m.d.comb += self.is_idle.eq(~cutter.i.valid & cutter.is_idle & (under_way == 0))
        return pipe.finish()

    def _modulate(self, pipe: Pipeline, items: Any) -> int:
        """Let the items in as fast as the modulator and the output's queue allow. Gives how many slots those hold."""
        m, link, item, taken = pipe.m, self.design.link, items.payload, transfers(items)
        m.submodules.modulator = modulator = self._modulator
        m.d.comb += [modulator.i.valid.eq(taken), modulator.i.payload.eq(item)]
        longest = link.sent_length + link.window
        slots = ceil((modulator.delay + longest + ROUND_TRIP_CLOCKS) / modulator.period) + 1
        # A slot's credit returns before its fade-out has left.
        buffer_into(pipe, modulator.o.valid, Value.cast(modulator.o.payload), self.o, slots * longest + link.window)

        place, slot_given = Signal(range(link.sent_length)), Signal()
        ends_slot = place == link.sent_length - 1
        m.d.sync += slot_given.eq(transfers(self.o) & ends_slot)
        with m.If(transfers(self.o)):
            m.d.sync += place.eq(Mux(ends_slot | self.o.payload.last, 0, place + 1))

        ends_block, pause = taken & item.ends_block, modulator.period - 1
        may_end = credits(m, slots, ends_block, slot_given)
        may_end &= rested_after(m, ends_block, Mux(item.last, pause + link.window, pause))
        is_rested = rested_after(m, taken, Mux(item.is_known, 0, link.codebook.resources - 1))
        m.d.comb += items.ready.eq(is_rested & (may_end | ~item.ends_block))
        return slots
