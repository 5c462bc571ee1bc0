"""The host's side of the frames."""

import re
import zlib

from scma_hdl.board.protocol import CRC_BYTES, ESCAPE, ESCAPED_BIT, FLAG

FLAG_BYTE, ESCAPE_BYTE = bytes([FLAG]), bytes([ESCAPE])
SPECIAL = re.compile(b"[%s]" % re.escape(FLAG_BYTE + ESCAPE_BYTE))
ESCAPED = re.compile(re.escape(ESCAPE_BYTE) + b"(.)", re.DOTALL)
MOST_BYTES_PER_TRY = 4096
"""A line that babbles must not keep a try going."""
SHORTEST_BODY = 16


def _crc(contents: bytes) -> bytes:
    return zlib.crc32(contents).to_bytes(CRC_BYTES, "little")


def frame(contents: bytes) -> bytes:
    escaped = SPECIAL.sub(lambda found: bytes([ESCAPE, found[0][0] ^ ESCAPED_BIT]), contents + _crc(contents))
    return FLAG_BYTE + escaped + FLAG_BYTE


def unframe(between_flags: bytes) -> bytes | None:
    """The contents, unless they are damaged."""
    plain = ESCAPED.sub(lambda found: bytes([found[1][0] ^ ESCAPED_BIT]), between_flags)
    contents, crc = plain[:-CRC_BYTES], plain[-CRC_BYTES:]
    return contents if contents and crc == _crc(contents) else None
