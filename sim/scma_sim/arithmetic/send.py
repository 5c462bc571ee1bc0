"""The modem's transmitter, in either of its arithmetics."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.burst.header import Header
from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.tables.modem_tx import burst_tables
from scma_golden.transmit.modem.cutter import cut
from scma_golden.transmit.modem.modem_tx import send_burst
from scma_hdl.transmit.modem.modem_tx import ModemTxCore
from scma_sim.arithmetic.decode import Unanswered, check_arithmetic
from scma_sim.rtl.drivers.modem_tx import ModemTxDriver, marked
from scma_sim.rtl.runner import MISSING, Simulation
from scma_sim.rtl.simulators import check_simulator

MOST_RTL_SAMPLES = 1 << 22
"""The core numbers its bursts, so a file is one simulation, whose whole output is held in memory."""

Sender = Callable[[Iterable[bytes], int | None], Iterator[tuple[Header, Complexes]]]


def make_sender(design: Design, arithmetic: str = "fixed", simulator: str = "verilator") -> Sender:
    """The `modem-tx` core as a function, from a file's pieces and a burst's blocks to each burst's header and samples.

    In `rtl` the first burst comes only after the last piece.
    """
    burst_tables(design)  # it refuses what the core cannot send
    check_arithmetic(design.uncoded(), arithmetic)
    check_simulator(simulator)
    senders: dict[str, Sender] = {"fixed": partial(_send_fixed, design), "rtl": partial(_send_rtl, design, simulator)}
    if arithmetic not in senders:
        raise InputError(f"the modem-tx core has no {arithmetic} arithmetic: use fixed or rtl, or leave --core out")
    return senders[arithmetic]


def _send_fixed(design: Design, pieces: Iterable[bytes], blocks: int | None) -> Iterator[tuple[Header, Complexes]]:
    tables = burst_tables(design, blocks)
    for burst in cut(tables, [pieces]):
        real, imag = send_burst(design, tables, burst).values
        yield burst.header, real + 1j * imag


def _send_rtl(
    design: Design, simulator: str, pieces: Iterable[bytes], blocks: int | None
) -> Iterator[tuple[Header, Complexes]]:
    driver, octets = ModemTxDriver(design, blocks), bytearray()
    tables, link = driver.tables, design.link
    samples = tables.layout.samples(tables.transfer.answers * link.blocks_per_answer)
    most = MOST_RTL_SAMPLES // samples * tables.capacity
    for piece in pieces:
        if len(octets := octets + piece) > most:
            raise InputError(f"the RTL is simulated for at most {most} bytes of this link: use --arithmetic fixed")
    simulation = Simulation(ModemTxCore(design, blocks), simulator, driver=driver)
    outputs = simulation.run([marked(bytes(octets))]).outputs
    if (outputs == MISSING).any():
        raise Unanswered("the RTL left some samples unsent: run scma verify --core modem-tx with the same link")
    values = outputs[:, :2] @ [1, 1j] * 0.5**design.word_lengths.sample.fraction
    # The headers only tell the caller where it is in the file. Those in the samples are the RTL's own.
    headers = (burst.header for burst in cut(tables, [[bytes(octets)]]))
    yield from zip(headers, np.split(values, np.flatnonzero(outputs[:-1, 2]) + 1), strict=True)
