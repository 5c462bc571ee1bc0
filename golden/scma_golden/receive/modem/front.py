"""The part of the modem that sees every sample, and the memory from which the rest reads them."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.centring import Centring
from scma_golden.receive.modem.search import Detection, Search
from scma_golden.tables.modem.formats import ADC, CENTRED
from scma_golden.tables.modem.plan import BurstPlan


class OutOfSamples(Exception):
    """The hardware would wait here for good."""


class Front:
    """It takes the next piece (2, sample) only when it must, and keeps only what may still be read."""

    def __init__(self, plan: BurstPlan, pieces: Iterable[Fixed]) -> None:
        self._plan, self._pieces = plan, iter(pieces)
        self._centring, self._search, self._detections = Centring(), Search(plan), deque[Detection]()
        self._rest = self._samples = np.zeros((2, 0), dtype=np.int64)
        self._first = self._resume = 0

    def next_detection(self) -> Detection:
        while not self._detections:
            self._forget(self._first + self._samples.shape[1])
            self._take_piece()
        return self._detections.popleft()

    def read(self, positions: Ints) -> Fixed:
        while self._first + self._samples.shape[1] <= positions.max():
            self._take_piece()
        assert positions.min() >= self._first
        return Fixed(self._samples[:, positions - self._first], CENTRED.fraction)

    def resume_at(self, position: int) -> None:
        """A burst is known to reach this far, so nothing before it is the anchor of another."""
        self._resume = position
        while self._detections and self._detections[0].anchor < position:
            self._detections.popleft()
        self._forget(position)

    def _forget(self, position: int) -> None:
        """All that lies further back than a detection or a group of blocks can reach from here."""
        layout = self._plan.layout
        reach = (layout.head_blocks + layout.short_blocks + layout.blocks_per_pilot) * layout.span
        dropped = max(position - reach - self._first, 0)
        self._samples, self._first = self._samples[:, dropped:], self._first + dropped

    def _take_piece(self) -> None:
        if (piece := next(self._pieces, None)) is None:
            raise OutOfSamples
        joined, grain = np.concatenate([self._rest, piece.raw], axis=1), self._plan.grain
        whole, self._rest = np.split(joined, [joined.shape[1] // grain * grain], axis=1)
        if whole.size:
            centred = self._centring.push(Fixed(whole, ADC.fraction))
            self._samples = np.concatenate([self._samples, centred.raw], axis=1)
            self._detections.extend(found for found in self._search.push(centred) if found.anchor >= self._resume)
