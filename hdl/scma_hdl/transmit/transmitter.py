"""The transmitter core."""

from typing import Any

from amaranth import Module, Mux

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.waveform.dft_tables import radices
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Bundle, each, held, latest, leaves, pack, unpack
from scma_hdl.pipeline.operators import select
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire
from scma_hdl.stream.core import Core
from scma_hdl.stream.fifo import ROUND_TRIP_CLOCKS, buffer_into, credits
from scma_hdl.stream.run import rested_after, run_after
from scma_hdl.transmit.encoder import Encoder
from scma_hdl.transmit.modulator import Modulator, repeated_values


class TransmitterCore(Core):
    """Stream `i` takes a cluster's symbols. Stream `o` gives a block's prefix and samples, or a flat link's clusters.

    Sustains a sample a clock, if the prefix is at least 3 and at least M. Blocks are told apart by counting from reset.
    Bit-exact with `scma_golden.transmit.transmitter.encode_fixed`.
    """

    def __init__(self, design: Design) -> None:
        design = design.uncoded()
        link = design.link
        if link.has_gains and design.hardware.user is None:
            raise InputError("on the uplink each user sends alone: choose one with --set user=0, or use the downlink")
        super().__init__(design, {"symbols": ports.sent_symbols(design)}, ports.sent(design))
        self.packet = link.clusters, 1 if link.is_flat else link.sent_length
        self._modulator = None if link.is_flat else Modulator(design)
        self._period = link.positions.size + self._modulator.gap if self._modulator else 1
        self.clocks_per_word = self._period / link.clusters

    @staticmethod
    def check(design: Design) -> None:
        design.require_fixed_transmitter()

    def first_transfers(self, offered: int) -> tuple[int, int]:
        return offered, offered + self._latency

    def elaborate(self, platform: Any) -> Module:
        link, pipe = self.design.link, Pipeline()
        m, taken, given = pipe.m, self.i.valid & self.i.ready, self.o.valid & self.o.ready
        symbols = each(Wire.reg, unpack(pipe, self.takes, self.i.payload, time=0))
        valid, values = Encoder(self.design).fed("encoder", Wire.of(pipe, taken, FLAG, control=True), symbols)
        valid, answer, blocks_held = self._modulate(valid, values)

        time, samples = latest([valid, *leaves(answer)]), self.packet[1]
        slots = blocks_held + 1 + -(-(time + ROUND_TRIP_CLOCKS) // self._period)
        self._latency = time + buffer_into(
            pipe, valid.at(time).value, pack(self.gives, answer, time), self.o, slots * samples
        )
        if self._modulator:  # from the block's first value to its last, and back from its last sample to its first
            self._latency += link.positions.size - samples + pipe.block_clocks - repeated_values(self.design)

        ends_block = pipe.count(taken, link.clusters) == link.clusters - 1
        block_given = pipe.register(given & (pipe.count(given, samples) == samples - 1), control=True)
        ready = credits(m, slots, taken & ends_block, block_given)
        if self._modulator:
            pause = link.codebook.resources - 1
            ready &= rested_after(m, taken, Mux(ends_block, pause + self._modulator.gap, pause))
        m.d.comb += self.i.ready.eq(ready)
        return pipe.finish()

    def _modulate(self, valid: Wire, values: Bundle) -> tuple[Wire, Bundle, int]:
        """Also gives how many whole blocks lie in RAMs on the way."""
        if not self._modulator:
            return valid, [value.to(self.design.word_lengths.mean) for value in values], 0
        running, step, _ = run_after(valid, len(values))
        value = select(step, held(values, valid)).reg()
        valid, sample = self._modulator.fed("modulator", running, value)
        return valid, sample, len(radices(self.design.link.block_length)) + 2
