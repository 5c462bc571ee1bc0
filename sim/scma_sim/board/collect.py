"""A file, from the packets that come from a board."""

from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from scma_golden.errors import InputError
from scma_golden.link.link import Link
from scma_golden.receive.modem.packet import Packet
from scma_golden.receive.sync.stream import ArrayStream
from scma_sim.recording.packets import ModemScan
from scma_sim.recording.report import GOOD, BurstReport, Report, Tally
from scma_sim.recording.sinks import Sink, byte_sink


def collect_file(
    link: Link, packets: Iterable[Packet], out: Path | None, on_burst: Callable[[BurstReport], None]
) -> Report:
    """Until the first file that is heard is whole, or until Ctrl-C. A later copy of a burst mends an earlier one."""
    no_samples = ArrayStream(np.zeros(0, np.complex128))
    scan = ModemScan(link, no_samples, lambda pieces: iter(packets), lambda header: True)
    tally: Tally | None = None
    put: Sink | None = None
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        for arrival in scan:
            if not tally:
                tally, put = (
                    Tally(arrival.plan, None),
                    stack.enter_context(byte_sink(out, arrival.plan)) if out else None,
                )
            burst = BurstReport.of(arrival, arrival.symbols)
            if tally.add(arrival, arrival.symbols, burst.crc_ok, is_cut=False) and put:
                put(arrival.plan, burst.number, arrival.symbols, None)
            on_burst(burst)
            if not tally.plan.transfer.is_open and tally.states.count(GOOD) == tally.plan.bursts:
                break
    if not tally:
        cause = f"only {scan.other_links} of another link" if scan.other_links else "none"
        raise InputError(f"of the board's bursts, {cause} came: give the link and flags that it was built with")
    return tally.report(scan, None)
