"""The equalizer core: samples in, a mean and a variance for every resource out."""

from typing import Any

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.parts.attachment import import_modules
from scma_hdl.receive.attachment import blaming_elaboration, rtl_of
from scma_hdl.receive.equalize.matched import MatchedFilterCore
from scma_hdl.receive.equalize.module import EqualizerModule
from scma_hdl.stream.core import Setting

import_modules("scma_hdl.receive.equalize")


def _attached(design: Design) -> EqualizerModule:
    make = rtl_of(design.equalizer)
    with design.equalizer.blamed():
        module: EqualizerModule = blaming_elaboration(make(design), design.equalizer)
    return module


class EqualizerCore(EqualizerModule):
    """The RTL of the design's equalizer. Bit-exact with `scma_golden.receive.chain.equalize_fixed`."""

    def __init__(self, design: Design) -> None:
        design = design.uncoded()
        self.updates = 0 if design.link.has_channel_matrix else design.equalizer.updates
        if design.hardware.priors or design.hardware.loadable_codebook:
            raise InputError("only the detector core takes priors or loads a codebook: use it, or leave them out")
        super().__init__(design)
        self._module = MatchedFilterCore(design) if design.link.has_channel_matrix else _attached(design)
        self.packet = self._module.packet
        self.i, self.o, self.clocks_per_word = self._module.i, self._module.o, self._module.clocks_per_word
        self.require_fast_enough()

    def make_tunable(self) -> dict[str, Setting]:
        return self._module.make_tunable()

    def first_transfers(self, offered: int) -> tuple[int, int] | None:
        return self._module.first_transfers(offered)

    def elaborate(self, platform: Any) -> EqualizerModule:
        return self._module
