"""A core on a board, called like a function."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from math import ceil

from scma_golden.arrays import Ints
from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.ports import CoreInput
from scma_golden.tester.modem import Replay
from scma_hdl.board.uart import byte_count
from scma_hdl.cores import make_core
from scma_hdl.pipeline.bundle import width
from scma_hdl.stream.core import Core
from scma_sim.board.ports import Port, open_serial
from scma_sim.board.session import Session, check_baud
from scma_sim.board.simulated import open_simulated
from scma_sim.files.link.former import former_designs
from scma_sim.rtl.drivers.builtin import driver_for
from scma_sim.rtl.identity import board_info
from scma_sim.rtl.payloads import columns, decode

SIMULATED = "sim"
LEAST_CLOCKS_PER_POLL = 200
"""A fast poll and its reply are 28 bytes or more: 930 clocks of the slowest board, and 210 of the simulated one."""


def open_port(name: str | None, core: str, design: Design, simulator: str) -> AbstractContextManager[Port]:
    """`sim` simulates a board with this core of this design."""
    return open_simulated(core, design, simulator) if name == SIMULATED else open_serial(name)


class RemoteCore:
    def __init__(self, session: Session, core: str, design: Design) -> None:
        self.session, self.design, made = session, design, make_core(core, design)
        self._takes, self._gives, self._driver = made.takes, made.gives, driver_for(core, design)
        found, wanted = session.info, board_info(core, made)
        if found["core"] != core:
            raise InputError(f"the board holds the {found['core']} core: program it with scma build --core {core}")
        if found["design"] != wanted["design"] and not _is_former(found["design"], core, made):
            raise InputError(
                f"the board's {core} is design {found['design']}, with {found['receiver']}, and this link's is "
                f"{wanted['design']}, with {wanted['receiver']}: give the link and flags that it was built with"
            )

    def run(self, inputs: CoreInput | Replay) -> Ints:
        """(word, field), as `Simulation.run` gives its outputs."""
        driver, taken, given = self._driver, byte_count(width(self._takes)), byte_count(width(self._gives))
        data = b"".join(word.to_bytes(taken, "little") for word in driver.payloads(inputs))
        pace = self.session.info["clocks_per_word"]
        clocks = max(pace * driver.work(inputs).clusters, driver.silent_clocks([inputs], pace))
        wanted = given * (driver.answers([inputs]) or 0)
        answer = self.session.stream(data, wanted, idle_polls=200 + ceil(clocks / LEAST_CLOCKS_PER_POLL))
        words = [int.from_bytes(answer[start : start + given], "little") for start in range(0, wanted, given)]
        return columns(decode(self._gives, words))


def _is_former(found: str, core: str, made: Core) -> bool:
    """Whether the board holds this core as release 0.3.0 built it, and with the same ports."""
    for design in former_designs(made.design):
        if found == board_info(core, former := make_core(core, design))["design"]:
            if (former.takes, former.gives) != (made.takes, made.gives):
                raise InputError(
                    f"an earlier release built the board's {core}, with ports too narrow for this link: build it again"
                )
            return True
    return False


@contextmanager
def connect(
    port: str | None, core: str, design: Design, simulator: str = "verilator", baud: int | None = None
) -> Iterator[RemoteCore]:
    check_baud(baud)
    with open_port(port, core, design, simulator) as line:
        yield RemoteCore(Session(line, baud), core, design)
