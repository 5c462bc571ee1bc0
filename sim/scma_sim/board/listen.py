"""The bursts that a modem on a board sends over its serial line."""

from collections.abc import Iterator
from dataclasses import dataclass

from scma_golden.receive.modem.packet import Packet
from scma_golden.tables.modem.report import REPORT_BYTES
from scma_hdl.board.protocol import FAST_BAUD, TAP_STATUS_BYTES
from scma_sim.board.frames import FLAG_BYTE, unframe
from scma_sim.board.ports import Port
from scma_sim.tools.run import ToolError

MOST_FRAME_BYTES = 1 << 20
"""A line that never ends a frame must not fill the memory."""


@dataclass
class LineStatus:
    skipped_bursts: int = 0
    """Since the board's reset, those for which the line had no time. It wraps at 65,536."""
    has_overflowed: bool = False
    """Whether a sample was lost between the radio's clock and the modem's."""
    damaged_frames: int = 0


def listen(port: Port, status: LineStatus, baud: int = FAST_BAUD) -> Iterator[Packet]:
    """It never ends by itself, and keeps `status` up to date."""
    if not port.set_baud(baud):
        raise ToolError(f"the serial adapter refuses {baud} baud, at which the modem sends")
    rest, has_begun = b"", False
    while True:
        *whole, rest = (rest[-MOST_FRAME_BYTES:] + port.read()).split(FLAG_BYTE)
        for between_flags in whole:
            contents = unframe(between_flags)
            if contents and len(contents) >= TAP_STATUS_BYTES:
                packet, told = contents[:-TAP_STATUS_BYTES], contents[-TAP_STATUS_BYTES:]
                status.skipped_bursts, status.has_overflowed = int.from_bytes(told[:2]), bool(told[2])
                if len(packet) >= REPORT_BYTES:
                    yield Packet.from_bytes(packet)
            elif between_flags and has_begun:  # the port may have been opened in the middle of a frame
                status.damaged_frames += 1
            has_begun = True
