"""Joining a burst's blocks."""

import numpy as np
from amaranth import Signal

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem_tx import BurstTables
from scma_golden.tables.transmitter import modulator_tables
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import choose, look_up
from scma_hdl.pipeline.wire import Wire
from scma_hdl.stream.run import run_after
from scma_hdl.transmit.window import suffix_before


class BurstWindow(Datapath):
    """Takes each slot's prefix and samples, and gives the burst. Tones replace the short blocks.

    After an input with `last` it needs `window` idle clocks, in which the last block fades out. Uses 2 multipliers.
    Bit-exact with `scma_golden.transmit.modem.burst_window.window_burst`.
    """

    def __init__(self, design: Design, tables: BurstTables) -> None:
        super().__init__(ports.marked_sample(design), ports.marked_sample(design))
        link, layout, valid = design.link, tables.layout, self.valid
        step, last = valid.count(layout.span), valid & self.inputs["last"]
        ends = valid & step.equals(layout.span - 1)
        if link.window:
            # These belong to the clocks that follow the last input.
            fades_out, fade_step, last = (wire.ahead(-1) for wire in run_after(last, link.window))

        slot, phase = Signal(range(layout.short_blocks + 2)), Signal(range(layout.period))
        with self.pipe.m.If(last.value):
            self.pipe.m.d.sync += [slot.eq(0), phase.eq(0)]
        with self.pipe.m.Elif(valid.value):
            self.pipe.m.d.sync += [slot.eq(slot + (ends.value & (slot <= layout.short_blocks))), phase.eq(phase + 1)]
        is_short, follows_short, is_first = (
            Wire.of(self.pipe, flag, FLAG)
            for flag in (slot < layout.short_blocks, slot <= layout.short_blocks, slot == 0)
        )
        periodic: Fixed = tables.short_period.apply(np.transpose)
        tone = Complex(*look_up(step.derive(phase, 0, layout.period - 1), periodic))
        own = choose(is_short, tone, self.inputs["sample"]).reg()
        if not link.window:
            self.give(valid, {"sample": own, "last": last})
            return

        silence, step = Complex(step.constant(0), step.constant(0)), choose(fades_out, fade_step, step).reg()
        suffix, _ = suffix_before(design, valid, step, self.inputs["sample"])
        earlier = choose(is_first, silence, choose(follows_short, tone, suffix)).reg()
        (share,) = look_up(step.at(earlier.real.time - 1), modulator_tables(design).ramp)
        faded = earlier + (choose(fades_out, silence, own).reg() - earlier).reg() * share
        self.give(valid | fades_out, {"sample": faded.reg().to(design.word_lengths.sample), "last": last})
