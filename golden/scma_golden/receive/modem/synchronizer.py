"""All of the modem that comes before its receiver."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from scma_golden.burst.header import Header
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import FixedReceived
from scma_golden.receive.modem.front import Front, OutOfSamples
from scma_golden.receive.modem.quality import snr_db
from scma_golden.receive.modem.sequencer import Acquisition
from scma_golden.tables.modem.formats import FREQUENCY
from scma_golden.tables.modem.plan import burst_plan


@dataclass(frozen=True)
class FoundBurst:
    header: Header
    header_bytes: bytes
    blocks: FixedReceived
    start: int
    frequency: Fixed
    snr_db: Fixed
    is_cut_off: bool


class Synchronizer:
    """Gives the bursts in the ADC's samples, which come in pieces (2, sample) of any size, and counts what is no burst.

    A burst that outlasts the samples is not given.
    """

    def __init__(self, design: Design, pieces: Iterable[Fixed]) -> None:
        self._design, self._plan = design, burst_plan(design.link)
        self._front, self.false_alarms, self.bad_headers = Front(self._plan, pieces), 0, 0

    def __iter__(self) -> Iterator[FoundBurst]:
        with suppress(OutOfSamples):
            while True:
                if found := self._follow(Acquisition(self._design, self._front, self._front.next_detection())):
                    yield found

    def _follow(self, burst: Acquisition) -> FoundBurst | None:
        if not burst.is_confirmed:
            self.false_alarms += 1
            return None
        octets, header = burst.read_header()
        if not header:
            self.bad_headers += 1
            return None
        groups = list(burst.read_payload(header))
        return FoundBurst(
            header,
            octets,
            joined([group.blocks for group in groups]),
            start=burst.anchor - self._plan.start_to_anchor,
            frequency=Fixed(np.array(burst.frequency), FREQUENCY.fraction),
            snr_db=snr_db(self._plan, burst.training.power, burst.training.residual),
            is_cut_off=groups[-1].is_cut_off,
        )


def joined(parts: list[FixedReceived]) -> FixedReceived:
    fields = zip(*(vars(part).values() for part in parts), strict=True)
    return FixedReceived(*(Fixed(np.concatenate([part.raw for part in own], -2), own[0].fraction) for own in fields))
