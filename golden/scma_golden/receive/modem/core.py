"""The bit-accurate model of the modem core, for an output that is read in time."""

import zlib
from collections.abc import Iterable, Iterator

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import FixedReceived
from scma_golden.receive.chain import MODELS, Engine, decide, detector_input
from scma_golden.receive.loop.loop import decode_bursts
from scma_golden.receive.loop.steps import Steps
from scma_golden.receive.modem.deframer import payload_bytes
from scma_golden.receive.modem.packet import Packet
from scma_golden.receive.modem.synchronizer import Synchronizer
from scma_golden.tables.modem.formats import POSITION, wrapped
from scma_golden.tables.modem.report import COUNT


class Modem:
    """The modem from a reset on. An `engine` and `steps` with kernels make it faster, and change no answer."""

    def __init__(self, design: Design, engine: Engine = MODELS, steps: Steps | None = None) -> None:
        self._design, self._engine, self._steps = design, engine, steps or Steps()
        self.rounds = 0
        """On a coded link, those of all the frames so far."""

    def receive(self, pieces: Iterable[Fixed]) -> Iterator[Packet]:
        """From the ADC's samples, in pieces (2, sample) of any size. A burst that outlasts them gives no packet."""
        synchronizer = Synchronizer(self._design, pieces)
        for burst in synchronizer:
            payload = payload_bytes(self._design.link, burst.header, self._decide(burst.blocks))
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

    def _decide(self, blocks: FixedReceived) -> Ints:
        """The receiver core: its symbols, or on a coded link its information bits."""
        if not self._design.link.code:
            return decide(self._design, blocks, self._engine).symbols
        frames = decode_bursts(self._design, detector_input(self._design, blocks), self._steps)
        self.rounds += int(frames.rounds.sum())
        return frames.symbols
