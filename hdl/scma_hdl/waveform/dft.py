"""The DFT of a block."""

import numpy as np

from scma_golden.link.word_lengths import WordLengths
from scma_golden.waveform.dft_tables import plan
from scma_hdl.pipeline.bundle import Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import look_up
from scma_hdl.stream.reorder import Reorder
from scma_hdl.waveform.small_dft import MakeSmallDft, SmallDft


class Dft(Datapath):
    """Takes samples at any rate up to one per clock, and gives each block's bins as a run, in the order of `bins`.

    Each stage holds a whole block: the first bin comes `latency` + (stages − 1)·(N − 1) clocks after the last sample.
    Bit-exact with `scma_golden.waveform.dft.dft`.
    """

    def __init__(self, length: int, formats: WordLengths, small_dft: MakeSmallDft = SmallDft) -> None:
        super().__init__(Complex.of(formats.sample), Complex.of(formats.spectrum))
        steps = plan(length, formats.twiddle)
        self.bins = steps.bins
        valid, value, format, span = self.valid, self.inputs, formats.sample, length
        for number, stage in enumerate(steps.stages):
            valid, value = Reorder(Complex.of(format), stage.order).fed(f"reorder_{number}", valid, value)
            butterfly = small_dft(stage.radix, format, formats.twiddle, stage.halvings, formats.spectrum)
            valid, value = butterfly.fed(f"butterfly_{number}", valid, value)
            format = formats.spectrum
            if stage.twiddles is not None:
                # They repeat. A folded design is short of block RAMs, and one round of them may fit in LUTs.
                twiddles = stage.twiddles.apply(np.transpose)[: span if self.pipe.fold else length]
                value = (value * Complex(*look_up(valid.count(len(twiddles.raw)), twiddles))).to(format)
            span //= stage.radix
        self.give(valid, value)
