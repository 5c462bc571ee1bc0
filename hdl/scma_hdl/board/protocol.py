"""The serial protocols' constants, for both of their ends. docs/serial.md describes them."""

from enum import IntEnum

VERSION = 1
"""What every board speaks, and says under `protocol`. Hosts of protocol 1 refuse any other number there."""
NEWEST_VERSION = 2
BAUD = 460_800
FLAG, ESCAPE, ESCAPED_BIT = 0x7E, 0x7D, 0x20
CRC_BYTES = 4
MOST_BODY_BYTES = 255
QUEUE_BYTES = 512

# Protocol 2 adds these.
FAST_BAUD = 3_000_000
WINDOW_BYTES = 2048
"""The size of each of the board's two queues, which fills one block RAM."""
MOST_REQUESTS = 16
"""So many may wait on the board for their replies."""
POSITION_BITS = 16
"""A position counts the bytes of a stream since the board was opened, and wraps."""

TAP_STATUS_BYTES = 3
"""A modem takes no requests. It sends a frame for each burst, which ends with so many bytes of status."""


class Kind(IntEnum):
    INFO = 1
    OPEN = 2
    EXCHANGE = 3
    STREAM = 4
    REWIND = 5


class Status(IntEnum):
    DONE = 0
    FULL = 1
    CLOSED = 2
    OUT_OF_ORDER = 3
