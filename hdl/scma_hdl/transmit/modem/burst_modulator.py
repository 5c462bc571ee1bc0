"""A burst's blocks, all through one inverse DFT."""

from itertools import accumulate

import numpy as np
from amaranth.lib.fifo import SyncFIFOBuffered

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem_tx import BurstTables
from scma_golden.waveform.dft_tables import radices
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Complex, each, held
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import choose, look_up, select
from scma_hdl.pipeline.wire import Wire
from scma_hdl.stream.reorder import Reorder
from scma_hdl.stream.run import run_after
from scma_hdl.transmit.encoder import Encoder
from scma_hdl.transmit.modem.burst_window import BurstWindow
from scma_hdl.transmit.modem.slots import slot_item
from scma_hdl.transmit.modulator import READ_CLOCKS, repeated_values, to_bins, to_samples
from scma_hdl.waveform.shift_add_dft import frugal_dft


class BurstModulator(Datapath):
    """From the items of a burst's slots to its samples. Each slot's come as a run, `delay` clocks after its last item.

    A cluster takes a clock for each resource. The ends of two blocks must be `period` clocks apart, and those of two
    bursts' blocks `window` more. Its multipliers are 4 for each twiddle of the DFT, 4 for the pulse, 2 for the window.
    Bit-exact with `scma_golden.transmit.modem.burst_modulator.modulate_burst`.
    """

    def __init__(self, design: Design, tables: BurstTables) -> None:
        link = design.link
        super().__init__(slot_item(link), ports.marked_sample(design))
        self.period = link.block_length + max(link.prefix, repeated_values(design) + READ_CLOCKS)
        valid, item = self.valid.reg(), each(Wire.reg, self.inputs)
        has_payload, payload = self._payload_bins(design, valid & ~item["is_known"], item["bits"])
        has_known, known = self._known_bins(design, tables, valid & item["is_known"], item["bits"])
        bins = choose(has_known, known, payload.to(design.word_lengths.spectrum)).reg()
        has_samples, samples = to_samples(design, has_payload | has_known, bins, frugal_dft)
        # A pipeline's time leaves out how long each of these RAMs waits for a block's last value.
        waits = (len(radices(link.block_length)) + 1) * (link.block_length - 1)

        self.pipe.m.submodules.lasts = lasts = SyncFIFOBuffered(
            width=1, depth=(has_samples.time + waits) // self.period + 3
        )
        ends = has_samples & has_samples.count(link.sent_length).equals(link.sent_length - 1)
        self.pipe.m.d.comb += [lasts.w_en.eq((valid & item["ends_block"]).value), lasts.w_data.eq(item["last"].value)]
        self.pipe.m.d.comb += lasts.r_en.eq(ends.value)
        last = (ends & Wire.of(self.pipe, lasts.r_data, FLAG, ends.time)).reg()
        self.give(*BurstWindow(design, tables).fed("window", has_samples, {"sample": samples, "last": last}))
        self.delay = self.latency + waits

    def _payload_bins(self, design: Design, valid: Wire, bits: Wire) -> tuple[Wire, Complex]:
        book = design.link.codebook
        symbols = [
            bits.derive(bits.value[book.bits_per_cluster - end :][:width], 0, (1 << width) - 1)
            for width, end in zip(book.user_bits, accumulate(book.user_bits), strict=True)
        ]
        valid, values = Encoder(design).fed("encoder", valid, symbols)
        running, step, _ = run_after(valid, book.resources)
        valid, bins = to_bins(design, running, select(step, held(values, valid)).reg(), frugal_dft)
        # Their time counts from the last cluster's last resource, and that of a known block's from its last item.
        return valid.ahead(book.resources - 1), bins.ahead(book.resources - 1)

    def _known_bins(self, design: Design, tables: BurstTables, valid: Wire, bits: Wire) -> tuple[Wire, Complex]:
        length, training_bins = design.link.block_length, design.link.multicarrier.training_bins
        is_training = np.isin(np.arange(length), training_bins).astype(np.int64)
        in_order = Reorder(Complex.of(FLAG), np.maximum(is_training.cumsum() - 1, 0), len(training_bins))
        valid, signs = in_order.fed("by_bin", valid, Complex(bits.bit(1), bits.bit(0)))
        (is_used,) = look_up(valid.count(length), Fixed(is_training, 0))
        level = valid.constant(tables.qpsk_level)
        return valid, signs.map(lambda sign: choose(is_used, choose(sign, -level, level), valid.constant(0)))
