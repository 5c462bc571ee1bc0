"""The next pass's prior."""

from scma_golden.describe.design import Design
from scma_golden.tables.equalizer import LOG_VARIANCE_RANGE, SHRINKAGE_OCTAVES, prior_tables
from scma_hdl import ports
from scma_hdl.numbers.logarithmic import log2
from scma_hdl.pipeline.block import Block
from scma_hdl.pipeline.operators import group_total, look_up


class Prior(Block):
    """Divides the moments by the cavity, one value per clock. A subcarrier's values must come on consecutive clocks.

    Uses 2 multipliers. Bit-exact with `scma_golden.equalize.prior.replace_prior_fixed`.
    """

    def __init__(self, design: Design) -> None:
        super().__init__({"cavity": ports.cavity(design), "moments": ports.moments(design)}, ports.prior(design))
        formats, tables, subsymbols = design.word_lengths, prior_tables(design), design.link.subsymbols
        cavity, moments = self.inputs["cavity"], self.inputs["moments"]

        pooled = log2(group_total(moments["variance"], self.valid.count(subsymbols), subsymbols), formats.log.fraction)
        pooled = (pooled - pooled.constant(tables.log_subsymbols)).reg().clip(*LOG_VARIANCE_RANGE).reg()
        shrinkage = (cavity["log_variance"] - pooled).reg().rounded(formats.log_variance.fraction).reg()
        push, log_growth = look_up(shrinkage.clip(0, SHRINKAGE_OCTAVES).reg(), tables.pushes, tables.log_growths)
        pushed = (moments["mean"] + (moments["mean"] - cavity["mean"]).reg() * push).reg()
        self.give(self.valid, {"mean": pushed.to(formats.value), "log_variance": (pooled + log_growth).reg()})
