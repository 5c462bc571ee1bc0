"""The base of every equalizer's RTL."""

from math import ceil

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_hdl import ports
from scma_hdl.stream.core import Core


class EqualizerModule(Core):
    """Stream `i` takes a block's N samples with the channel and the noise, and stream `o` gives its clusters.

    Either may be stalled. Set `clocks_per_word` to the clocks that a cluster takes, if it is not a sample a clock.
    """

    output_fields_of = staticmethod(ports.equalized)

    def __init__(self, design: Design) -> None:
        super().__init__(design, ports.received(design), self.output_fields_of(design))
        self.packet = design.link.block_length, design.link.clusters
        self.clocks_per_word = design.link.codebook.resources

    def require_fast_enough(self) -> None:
        """For the design's `clocks_per_sample`."""
        link, allowed = self.design.link, self.design.clocks_per_block
        if allowed and (clocks := round(self.clocks_per_word * link.clusters)) > allowed:
            least = ceil(clocks / link.sent_length)
            raise InputError(f"the equalizer takes {clocks} clocks for a block: set clocks_per_sample={least} or more")
