"""A RAM of bundles, between two parts of a pipeline."""

from scma_hdl.pipeline.bundle import Bundle, latest, leaves, pack, unpack, width
from scma_hdl.pipeline.pipeline import Pipeline, memory, read, write
from scma_hdl.pipeline.wire import Wire


class Ram:
    """One writer and one reader, each on its own timeline or pipeline. The caller sees to it that writes come first."""

    def __init__(self, pipe: Pipeline, formats: Bundle, *counts: int) -> None:
        """`counts` are the ranges of the indices that are `joined` into an address."""
        self.pipe, self.formats = pipe, formats
        depth = counts[0] << sum((count - 1).bit_length() for count in counts[1:])
        self._memory = memory(pipe.m, width(formats), max(depth, 2))

    def write(self, enable: Wire, address: Wire, wires: Bundle) -> Wire:
        """Returns `enable` on the clock of the write."""
        time = latest([enable, address, *leaves(wires)])
        enable = enable.at(time)
        write(self.pipe.m, self._memory, enable.value, address.at(time).value, pack(self.formats, wires, time))
        return enable

    def read(self, address: Wire) -> Bundle:
        pipe = address.pipe
        word = pipe.register(read(pipe.m, self._memory, address.value))
        return unpack(pipe, self.formats, word, address.time + 2)
