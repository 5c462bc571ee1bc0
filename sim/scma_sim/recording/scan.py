"""The bursts of one file in a recording, in the order in which they lie."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from scma_golden.arrays import Complexes, Floats
from scma_golden.burst.formats import Layout
from scma_golden.burst.header import Header
from scma_golden.receive.sync.formats import synchronizer_of
from scma_golden.receive.sync.search import Watcher
from scma_golden.receive.sync.stream import SampleStream
from scma_golden.receive.sync.synchronizer import Burst, Detection
from scma_sim.recording.selection import Placed, Selection


@dataclass(frozen=True)
class Arrival(Placed):
    burst: Burst


class Scan(Selection):
    """The host finds the bursts, and estimates their channels."""

    def __init__(
        self, layout: Layout, stream: SampleStream, is_wanted: Callable[[Header], bool] = lambda header: True
    ) -> None:
        super().__init__(layout, stream, is_wanted)
        self.synchronizer = synchronizer_of(layout)
        self.on_search: Watcher | None = None
        self.on_refusal: Callable[[Detection], None] | None = None
        """Is told of each preamble that leads to no burst of this file."""

    def __iter__(self) -> Iterator[Arrival]:
        for detection in self.synchronizer.find(self.stream, self._watch):
            header = self.synchronizer.read_header(self.stream, detection)
            if (plan := self.admit(header)) and header:
                blocks, start = plan.blocks(header.number), detection.start
                burst = self.synchronizer.read_burst(self.stream, detection, header, blocks)
                yield Arrival(plan, header, start, burst.snr_db, burst.frequency, self.end_of(start, blocks), burst)
            elif self.on_refusal:
                self.on_refusal(detection)

    def _watch(self, first: int, samples: Complexes, metric: Floats) -> None:
        self._has_signal = self._has_signal or bool(samples.any())
        if self.on_search:
            self.on_search(first, samples, metric)
