"""A serial line to the simulated board top."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from importlib import resources

from scma_golden.link.design import Design
from scma_hdl.board.pll import Pll
from scma_hdl.board.protocol import BAUD
from scma_hdl.board.top import BoardTop
from scma_hdl.cores import make_core
from scma_sim.rtl.identity import encoded_info
from scma_sim.rtl.programs import compiled
from scma_sim.rtl.simulators import check_simulator, simulator_environment
from scma_sim.rtl.verilog import to_rtlil
from scma_sim.tools.run import ToolError

OSCILLATOR_MHZ = 12
"""The slowest that allows the fast rate, since the line's clocks are what a simulation spends its time on."""


class Command(IntEnum):
    """Those of harness.v."""

    SEND = 0
    LISTEN = 1
    PRESS = 2
    SET_BAUD = 3
    SET_TURNAROUND = 4
    COUNT = 5


class SimulatedPort:
    def __init__(self, process: "subprocess.Popen[str]") -> None:
        assert process.stdin
        assert process.stdout
        self._commands, self._replies = process.stdin, process.stdout
        self.baud, self._unread = BAUD, ""

    def write(self, data: bytes) -> None:
        self._command(Command.SEND, *data)

    def read(self) -> bytes:
        self._command(Command.LISTEN, 0)
        line, self._unread = self._unread + self._replies.readline(), ""
        try:
            if line.endswith("\n"):
                return bytes.fromhex(line)
        except ValueError:
            pass
        raise ToolError(f"the simulated board stopped, or sent an X: {line.strip()[:80]!r}")

    def set_baud(self, baud: int) -> bool:
        self._command(Command.SET_BAUD, baud)
        self.baud = baud
        return True

    def set_turnaround(self, microseconds: int) -> None:
        """Add this to every round trip, as a USB adapter and its driver do."""
        self._command(Command.SET_TURNAROUND, microseconds)

    def press_reset(self, nanoseconds: int) -> None:
        """A period of the oscillator is 20."""
        self._command(Command.PRESS, nanoseconds)

    def clocks(self) -> int:
        """Of the oscillator, so far."""
        self._command(Command.COUNT, 0)
        received, count = self._replies.readline().split(" ")
        self._unread += received
        return int(count)

    def _command(self, command: Command, *values: int) -> None:
        with suppress(BrokenPipeError):  # the next read reports it
            self._commands.write("".join(f"{command.value} {value}\n" for value in values))
            self._commands.flush()


@contextmanager
def open_simulated(
    core: str, design: Design, simulator: str = "verilator", protocol: int | None = None
) -> Iterator[SimulatedPort]:
    """`protocol` is as for a build."""
    check_simulator(simulator)
    made, pll = make_core(core, design), Pll.giving(100, OSCILLATOR_MHZ)
    top = BoardTop(made, pll, encoded_info(core, made), protocol=protocol)
    # The tester works while the line waits, and every other core waits for the line.
    defines = {
        "OSCILLATOR_HZ": OSCILLATOR_MHZ * 10**6,
        "BAUD": BAUD,
        "CORE_HALF_PERIOD": 9 if core == "tester" else 53,
    }
    harness = "".join(resources.files(__package__).joinpath(name).read_text() for name in ("pll.v", "harness.v"))
    command = compiled(to_rtlil(top, "top"), harness, defines, simulator)
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=simulator_environment(simulator)
    )
    with suppress(BrokenPipeError), process:
        try:
            yield SimulatedPort(process)
        finally:
            process.kill()
