"""The host's end of protocol 2: several requests in flight, and a step back to the last good byte after a fault."""

import struct
from collections import deque
from dataclasses import dataclass

from scma_hdl.board.protocol import MOST_BODY_BYTES, MOST_REQUESTS, POSITION_BITS, WINDOW_BYTES, Kind, Status
from scma_sim.board import faults
from scma_sim.board.frames import FLAG_BYTE, MOST_BYTES_PER_TRY, SHORTEST_BODY, frame, unframe
from scma_sim.board.ports import Port

REQUEST_HEAD, REPLY_HEAD = struct.Struct("<BBHHB"), struct.Struct("<BBBHHH")
POSITIONS = 1 << POSITION_BITS
IN_FLIGHT = MOST_REQUESTS // 2
"""So many full replies are all that the board's outbox holds."""
TRIES = 24
"""More than for protocol 1, since a longer head gets through a bad line less often."""


@dataclass
class Request:
    number: int
    end: int
    """The position up to which the board has the input, if this and all before it arrived."""
    most: int
    """The longest body that its reply may have."""
    is_stale: bool = False
    """It was sent before the last step back, which has already dealt with any fault that its reply shows."""


def unwrapped(position: int, near: int) -> int:
    """The count of bytes that a position stands for. Both ends are always within a few windows of each other."""
    return near + (position - near + POSITIONS // 2) % POSITIONS - POSITIONS // 2


class Window:
    """The two streams of a board that was just opened. `retries` counts the steps back.

    Every body travels with its position, and each end takes only the bytes that continue what it has.
    So no loss, repeat or delay of a frame can change a stream.
    """

    def __init__(self, port: Port) -> None:
        self._port, self._unread, self.retries = port, b"", 0
        self._in_flight: deque[Request] = deque()
        self._number, self._body_bytes = 0, MOST_BODY_BYTES
        # Positions in the input: what the board has, what was sent to it, and what it has room for.
        self._taken, self._sent, self._limit = 0, 0, WINDOW_BYTES
        self._received = 0
        self._must_rewind = self._has_backlog = False

    def stream(self, data: bytes, wanted: int, idle_polls: int) -> bytes:
        """As `Session.stream`."""
        start, answer, idle, failures = self._taken, bytearray(), 0, 0
        while self._taken < start + len(data) or len(answer) < wanted:
            self._send(data, start, wanted - len(answer))
            before = self._taken, self._received
            if found := self._next_reply():
                request, reply = found
                given, has_gap = self._take(request, reply)
                answer += given
                is_fault, is_success = has_gap and not request.is_stale, not has_gap and not request.is_stale
            else:
                is_fault, is_success = True, False

            if (self._taken, self._received) != before:
                idle = failures = 0
            elif is_success:
                idle, failures = idle + (not self._in_flight), 0
            if is_fault:
                self._step_back()
                failures += 1
            elif is_success:
                self._body_bytes = min(self._body_bytes + 4, MOST_BODY_BYTES)
            if failures >= TRIES:
                raise faults.bad_line(TRIES, self._port.baud)
            if idle > idle_polls:
                raise faults.hung_core()
        return bytes(answer)

    def _send(self, data: bytes, start: int, missing: int) -> None:
        """Fill the window with `data`, which begins at position `start`, and with polls for the `missing` bytes."""
        frames = []
        # After a silence the window may be full of lost requests, and only the reply to a newer one shows that.
        while len(self._in_flight) < IN_FLIGHT or self._must_rewind:
            body = data[self._sent - start : self._sent - start + self._body_bytes]
            if self._sent + len(body) > self._limit:
                body = b""
            # One poll at a time is enough for a core that the line keeps up with.
            needs_polls = self._has_backlog and len(self._in_flight) * self._body_bytes < missing
            if self._in_flight and not (body or needs_polls or self._must_rewind):
                break
            kind, self._number = Kind.REWIND if self._must_rewind else Kind.STREAM, (self._number + 1) % 256
            positions = self._sent % POSITIONS, self._received % POSITIONS
            frames.append(frame(REQUEST_HEAD.pack(kind, self._number, *positions, self._body_bytes) + body))
            self._sent, self._must_rewind = self._sent + len(body), False
            self._in_flight.append(Request(self._number, self._sent, self._body_bytes))
        if frames:
            self._port.write(b"".join(frames))

    def _next_reply(self) -> tuple[Request, bytes] | None:
        """The next good reply to a request in flight, unless the line falls quiet first."""
        count = 0
        while True:
            while FLAG_BYTE in self._unread:
                between_flags, self._unread = self._unread.split(FLAG_BYTE, 1)
                reply = unframe(between_flags) or b""
                is_stream = len(reply) >= REPLY_HEAD.size and reply[0] in (Kind.STREAM, Kind.REWIND)
                if is_stream and any(request.number == reply[1] for request in self._in_flight):
                    # Replies come in order, so those to earlier requests are lost.
                    while (request := self._in_flight.popleft()).number != reply[1]:
                        pass
                    return request, reply
            if count >= MOST_BYTES_PER_TRY or not (data := self._port.read()):
                return None
            self._unread, count = self._unread + data, count + len(data)

    def _take(self, request: Request, reply: bytes) -> tuple[bytes, bool]:
        """The new bytes of a reply, and whether it shows a gap in either stream."""
        _, _, status, taken, limit, position = REPLY_HEAD.unpack_from(reply)
        if status == Status.CLOSED:
            raise faults.was_reset()
        self._taken, self._limit = unwrapped(taken, self._taken), unwrapped(limit, self._taken)
        self._sent = max(self._sent, self._taken)
        body, known = reply[REPLY_HEAD.size :], self._received - unwrapped(position, self._received)
        given = body[known:] if known >= 0 else b""
        self._received, self._has_backlog = self._received + len(given), len(body) == request.most
        return given, known < 0 or self._taken < request.end

    def _step_back(self) -> None:
        for request in self._in_flight:
            request.is_stale = True
        self._sent, self._must_rewind, self.retries = self._taken, True, self.retries + 1
        # Short frames get through a bad line more often.
        self._body_bytes = max(self._body_bytes // 2, SHORTEST_BODY)
