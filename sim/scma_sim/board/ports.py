"""A serial line to a board."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

import serial
from serial.tools.list_ports import comports

from scma_golden.errors import InputError
from scma_hdl.board.protocol import BAUD
from scma_sim.tools.run import ToolError

QUIET_SECONDS = 0.25
"""Far more than the longest request takes to go out, and a USB adapter to pass its reply on."""
FTDI = 0x0403


class Port(Protocol):
    @property
    def baud(self) -> int: ...

    def set_baud(self, baud: int) -> bool:
        """Whether the adapter took the rate. If not, it keeps the one that it had."""

    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes:
        """Some bytes, or none if the line stays quiet for longer than a board takes to reply."""


class SerialPort:
    def __init__(self, line: serial.Serial) -> None:
        self._line, self.baud = line, line.baudrate

    def set_baud(self, baud: int) -> bool:
        try:
            self._line.baudrate = baud
        except Exception:  # each system refuses with an error of its own, and termios's is no OSError
            with self._connected():
                self._line.baudrate = self.baud
            return False
        self.baud = baud
        return True

    def write(self, data: bytes) -> None:
        with self._connected():
            self._line.write(data)

    def read(self) -> bytes:
        with self._connected():
            return self._line.read(max(1, self._line.in_waiting))

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ToolError(f"lost the board at {self._line.port} ({error}): is it still plugged in?") from None


@contextmanager
def open_serial(name: str | None) -> Iterator[Port]:
    """Without a name nothing is opened, since another device may be listening."""
    if name is None:
        found = ", ".join(port.device for port in comports() if port.vid == FTDI)
        raise InputError(
            f"give --port, a serial port or sim: {f'FTDI ports here are {found}' if found else 'no board is seen'}"
        )
    try:
        line = serial.Serial(name, BAUD, timeout=QUIET_SECONDS, write_timeout=8 * QUIET_SECONDS, exclusive=True)
    except (OSError, ValueError) as error:
        raise InputError(f"--port: cannot open {name} ({error}): give the board's serial port, or sim") from None
    with line:
        # An FTDI adapter otherwise holds a short reply back for 16 ms. Only Linux has the setting.
        with suppress(AttributeError, NotImplementedError, ValueError):
            line.set_low_latency_mode(True)
        yield SerialPort(line)
