"""The bit-accurate model of the modem core, for an output that is read in time."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import FixedReceived
from scma_golden.receive.chain import decide_fixed, detector_input
from scma_golden.receive.loop.loop import decode_bursts
from scma_golden.receive.loop.steps import Steps
from scma_golden.receive.modem.deframer import payload_bytes
from scma_golden.receive.modem.packet import Packet
from scma_golden.receive.modem.synchronizer import Synchronizer
from scma_golden.tables.modem.formats import POSITION, wrapped
from scma_golden.tables.modem.report import COUNT

Decide = Callable[[FixedReceived], Ints]
"""The receiver core: its symbols, or on a coded link its information bits."""


def decide_by_model(design: Design, blocks: FixedReceived) -> Ints:
    if design.link.code:
        return decode_bursts(design, detector_input(design, blocks), Steps()).symbols
    return decide_fixed(design, blocks).symbols


def receive_packets(design: Design, pieces: Iterable[Fixed], decide: Decide | None = None) -> Iterator[Packet]:
    """From the ADC's samples, in pieces (2, sample) of any size. A burst that outlasts them gives no packet."""
    synchronizer, decide = Synchronizer(design, pieces), decide or partial(decide_by_model, design)
    for burst in synchronizer:
        payload = payload_bytes(design.link, burst.header, decide(burst.blocks))
        yield Packet(
            payload,
            burst.header_bytes,
            start=wrapped(burst.start, POSITION),
            frequency=float(burst.frequency.values),
            snr_db=float(burst.snr_db.values),
            false_alarms=wrapped(synchronizer.false_alarms, COUNT),
            bad_headers=wrapped(synchronizer.bad_headers, COUNT),
            overruns=0,
            crc_ok=zlib.crc32(payload) == burst.header.crc,
            is_cut_off=burst.is_cut_off,
        )
