"""The host's end of the serial line: it finds what the board speaks, and speaks protocol 1 itself."""

import json
import logging
from collections.abc import Iterator
from typing import Any

from scma_golden.errors import InputError
from scma_hdl.board.protocol import BAUD, FAST_BAUD, MOST_BODY_BYTES, NEWEST_VERSION, VERSION, Kind, Status
from scma_sim.board import faults
from scma_sim.board.frames import FLAG_BYTE, MOST_BYTES_PER_TRY, SHORTEST_BODY, frame, unframe
from scma_sim.board.ports import Port
from scma_sim.board.window import Window
from scma_sim.tools.run import ToolError

TRIES = 12
FAST_TRIES = 3
"""A line that damages so many info replies in a row is better used at the slow rate."""

log = logging.getLogger(__name__)


def check_baud(baud: int | None) -> None:
    if baud not in (None, BAUD, FAST_BAUD):
        raise InputError(f"--baud: no board listens at {baud}: use {BAUD} or {FAST_BAUD}")


class Session:
    """Opening it resets the board's core. It uses the newest protocol that the board has, up to `protocol`.

    Without `baud`, it uses the fastest rate that the board has and the line carries.
    """

    def __init__(self, port: Port, baud: int | None = None, protocol: int = NEWEST_VERSION) -> None:
        check_baud(baud)
        self._port, self._number, self._resent = port, 0, 0
        self._body_bytes = SHORTEST_BODY
        # Every board answers this at the slow rate, whatever an earlier host was doing.
        port.set_baud(BAUD)
        self.info = self._ask_info()
        self.protocol = min(protocol, self.info["newest_protocol"])
        if baud == FAST_BAUD or (baud is None and self.protocol > VERSION and self.info["fastest_baud"] >= FAST_BAUD):
            self._speed_up(is_required=baud is not None)
        self._ask(Kind.OPEN)
        self._window = Window(port) if self.protocol > VERSION else None

    @property
    def retries(self) -> int:
        """How often requests had to be sent again."""
        return self._resent + (self._window.retries if self._window else 0)

    def stream(self, data: bytes, wanted: int, idle_polls: int) -> bytes:
        """Feed bytes to the core until so many have come back. It is hung after `idle_polls` with no progress."""
        answer = (self._window.stream if self._window else self._exchange)(data, wanted, idle_polls)
        if len(answer) > wanted:
            raise ToolError("the board's core gave more answers than it was asked for: does its build meet timing?")
        return answer

    def _exchange(self, data: bytes, wanted: int, idle_polls: int) -> bytes:
        """Protocol 1: one request at a time, which is sent again until its reply passes its CRC."""
        sent, answer, idle = 0, bytearray(), 0
        while sent < len(data) or len(answer) < wanted:
            body, retries = data[sent : sent + self._body_bytes], self.retries
            status, given = self._ask(Kind.EXCHANGE, body)
            # Short frames get through a bad line more often.
            self._body_bytes = min(
                max((self._body_bytes >> self.retries - retries) + 4, SHORTEST_BODY), MOST_BODY_BYTES
            )
            if status == Status.CLOSED:
                raise faults.was_reset()
            taken = len(body) if status == Status.DONE else 0
            sent, idle = sent + taken, 0 if taken or given else idle + 1
            answer += given
            if idle > idle_polls:
                raise faults.hung_core()
        return bytes(answer)

    def _ask_info(self) -> dict[str, Any]:
        try:
            info = dict(json.loads(self._ask(Kind.INFO)[1]))
        except (ValueError, TypeError):
            info = {}
        if info.get("protocol") != VERSION:
            raise ToolError(
                f"the board speaks protocol {info.get('protocol')}, and this release {VERSION}: build again"
            )
        return info | {key: info.get(key, old) for key, old in (("newest_protocol", VERSION), ("fastest_baud", BAUD))}

    def _speed_up(self, is_required: bool) -> None:
        """The board replies at the rate of the request, so there is nothing to agree on: try it."""
        if self.info["fastest_baud"] < FAST_BAUD:
            raise InputError(
                f"--baud: the board listens only at {BAUD}: {FAST_BAUD} needs a build with protocol {NEWEST_VERSION}, "
                "and an oscillator of 12 MHz or more"
            )
        resent, cause = self._resent, f"the serial adapter refuses {FAST_BAUD} baud"
        if self._port.set_baud(FAST_BAUD):
            try:
                self._ask(Kind.INFO, tries=TRIES if is_required else FAST_TRIES)
                return
            except ToolError:
                cause = f"the line does not carry {FAST_BAUD} baud"
        if is_required:
            raise ToolError(f"{cause}: leave out --baud")
        self._port.set_baud(BAUD)
        self._resent = resent
        log.warning("Staying at %d baud, since %s. With --baud %d it is not tried.", BAUD, cause, BAUD)

    def _ask(self, kind: Kind, body: bytes = b"", tries: int | None = None) -> tuple[int, bytes]:
        self._number = (self._number + 1) % 256
        head, has_reply = bytes([kind, self._number]), False
        for _ in range(tries or TRIES):
            self._port.write(frame(head + body))
            for reply in self._frames():
                has_reply = True
                # Any other is damaged, or a late reply to an earlier request.
                if reply and reply.startswith(head) and len(reply) > len(head):
                    return reply[2], reply[3:]
            self._resent += 1
        if kind == Kind.OPEN and not has_reply:
            raise ToolError(
                "the board's core stays in reset: is its button held, or its oscillator not that of the build?"
            )
        if has_reply:
            raise faults.bad_line(TRIES, self._port.baud)
        raise ToolError(
            "the board does not reply: is this its port, and is it programmed with a build that has framing? "
            "On the ecp5-evn, is the FT2232H's port B set to UART?"
        )

    def _frames(self) -> Iterator[bytes | None]:
        """Until the line falls quiet."""
        rest, count = b"", 0
        while count < MOST_BYTES_PER_TRY and (data := self._port.read()):
            *whole, rest = (rest + data).split(FLAG_BYTE)
            count += len(data)
            yield from map(unframe, filter(None, whole))
        if rest:
            yield None
