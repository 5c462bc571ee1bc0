"""A file, from the packets that come from a board."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from scma_golden.errors import InputError
from scma_golden.link.link import Link
from scma_golden.receive.modem.packet import Packet
from scma_golden.receive.sync.stream import ArrayStream
from scma_sim.board.listen import LineStatus
from scma_sim.recording.packets import ModemScan
from scma_sim.recording.report import GOOD, BurstReport, Report, Tally
from scma_sim.recording.sinks import Sink, byte_sink
from scma_sim.tools.run import ToolError

log = logging.getLogger("scma_sim")


def collect_file(
    link: Link,
    packets: Iterable[Packet],
    status: LineStatus,
    out: Path | None,
    on_burst: Callable[[BurstReport], None],
) -> Report:
    """Until the first file that is heard is whole, or the packets end, or Ctrl-C. A later copy of a burst mends it."""
    no_samples = ArrayStream(np.zeros(0, np.complex128))
    scan = ModemScan(link, no_samples, lambda pieces: _until_unplugged(packets), lambda header: True)
    tally: Tally | None = None
    put: Sink | None = None
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        for arrival in scan:
            if not tally:
                tally = Tally(arrival.plan, None)
                put = stack.enter_context(byte_sink(out, arrival.plan)) if out else None
            burst = BurstReport.of(arrival, arrival.symbols)
            if tally.add(arrival, arrival.symbols, burst.crc_ok, is_cut=False) and put:
                put(arrival.plan, burst.number, arrival.symbols, None)
            on_burst(burst)
            if not tally.plan.transfer.is_open and tally.states.count(GOOD) == tally.plan.bursts:
                break
    if not tally:
        raise InputError(f"no burst of this link came: {_why_nothing(scan.other_links, status)}")
    return tally.report(scan, None)


def _until_unplugged(packets: Iterable[Packet]) -> Iterator[Packet]:
    """Once a burst has come, a line that fails only ends the file, so that what came is kept."""
    has_any = False
    try:
        for packet in packets:
            has_any = True
            yield packet
    except ToolError as failure:
        if not has_any:
            raise
        log.warning("The line failed, so the file ends here: %s", failure)


def _why_nothing(other_links: int, status: LineStatus) -> str:
    if other_links:
        return f"{other_links} were of another, so give the link and flags that the board was built with"
    if status.has_overflowed:
        return "the board has lost samples, so the radio's clock is too fast for it"
    if status.skipped_bursts:
        return f"the board skipped {status.skipped_bursts}, as it does those of over twice the usual size"
    if status.damaged_frames:
        return f"{status.damaged_frames} serial frames were damaged, so check --baud, and that the board holds a modem"
    return "the board heard none, so check the radio, and that the sender has the board's link"
