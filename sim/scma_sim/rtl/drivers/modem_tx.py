"""The driver of the modem's transmitter."""

from collections.abc import Iterator, Sequence

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst.payload import SCRAMBLER_START, Plan
from scma_golden.burst.sequences import pack
from scma_golden.link.design import Design
from scma_golden.tables.modem_tx import burst_tables
from scma_golden.transmit.modem.cutter import Burst, MarkedBytes, cut
from scma_golden.transmit.modem.modem_tx import send_burst
from scma_golden.waveform.training import prbs
from scma_hdl import ports
from scma_sim.rtl.drivers.driver import Driver, Work
from scma_sim.rtl.payloads import encode

SLOWEST_INPUT_CLOCKS = 32
"""A source that stalls at random takes fewer for a byte, over a whole burst."""


def marked(*streams: bytes, ends_apart: bool = False) -> MarkedBytes:
    """Each stream's `last` is on its last byte, unless it has none, or with `ends_apart`."""
    parts = []
    for stream in streams:
        is_apart = ends_apart or not stream
        transfers = np.zeros((3, len(stream) + is_apart), dtype=np.int64)
        transfers[0, : len(stream)], transfers[1:, -1] = np.frombuffer(stream, np.uint8), (1, is_apart)
        parts.append(transfers)
    return MarkedBytes(*np.hstack(parts))


class ModemTxDriver(Driver[MarkedBytes]):
    receives = False

    def __init__(self, design: Design, blocks: int | None = None) -> None:
        super().__init__(design)
        self.tables = burst_tables(design, blocks)

    def stimulus(self, name: str, clusters: int, rng: np.random.Generator) -> MarkedBytes:
        link, capacity = self.design.link, self.tables.capacity
        length = -(-clusters * capacity // (self.tables.transfer.answers * link.blocks_per_answer * link.clusters))
        stimuli = {
            "noisy": lambda: marked(rng.bytes(length)),
            # The scrambler turns its own bits into equal clusters, which have the highest peak.
            "full_scale": lambda: marked(pack(prbs(8 * min(length, capacity), SCRAMBLER_START))),
            "zero_channel": lambda: marked(b"", bytes(length)),
            # Only what follows a full burst tells whether it is the last.
            "ties": lambda: marked(rng.bytes(capacity), rng.bytes(capacity + 1), ends_apart=bool(rng.integers(2))),
            "random_bits": lambda: _any_flags(length + 1, rng),
        }
        return stimuli[name]()

    def steady_load(self, clusters: int, snr_db: float | None, rng: np.random.Generator) -> MarkedBytes:
        """Full bursts, since a short one has more overhead."""
        link = self.design.link
        bursts = -(-clusters // (self.tables.transfer.answers * link.blocks_per_answer * link.clusters))
        return marked(rng.bytes(bursts * self.tables.capacity))

    def for_axi(self, inputs: MarkedBytes) -> MarkedBytes:
        return marked(*filter(None, inputs.streams()))

    def payloads(self, inputs: MarkedBytes) -> list[int]:
        return encode(ports.marked_byte(), vars(inputs))

    def expected(self, run: Sequence[MarkedBytes]) -> Ints:
        bursts = [send_burst(self.design, self.tables, burst).raw for burst in self._bursts(run)]
        return np.hstack([np.vstack([raw, np.arange(raw.shape[1]) == raw.shape[1] - 1]) for raw in bursts]).T

    def answers(self, run: Sequence[MarkedBytes]) -> int:
        return sum(self.tables.layout.samples(self._blocks(burst)) for burst in self._bursts(run))

    def work(self, inputs: MarkedBytes) -> Work:
        clusters = self.design.link.clusters * sum(map(self._blocks, self._bursts([inputs])))
        return Work(clusters, 8 * sum(map(len, inputs.streams())), self.answers([inputs]))

    def silent_clocks(self, run: Sequence[MarkedBytes], clocks_per_word: float) -> int:
        return SLOWEST_INPUT_CLOCKS * self.tables.capacity

    def first_input(self, run: Sequence[MarkedBytes], word: int, packet: tuple[int, int]) -> int:
        first = 0
        for burst in self._bursts(run):
            if (word := word - self.tables.layout.samples(self._blocks(burst))) < 0:
                break
            first += len(burst.octets)
        return first

    def _bursts(self, run: Sequence[MarkedBytes]) -> Iterator[Burst]:
        return cut(self.tables, ([stream] for inputs in run for stream in inputs.streams()))

    def _blocks(self, burst: Burst) -> int:
        return Plan(self.design.link, burst.header.transfer).blocks(burst.header.number)


def _any_flags(count: int, rng: np.random.Generator) -> MarkedBytes:
    """Two streams, with empty transfers anywhere in them. What those have as their byte must not matter."""
    last, empty = np.zeros(count, dtype=np.int64), rng.integers(2, size=count)
    last[rng.integers(count)] = last[-1] = 1
    empty[0] = 0
    return MarkedBytes(rng.integers(256, size=count), last, empty)
