"""The modem, in either of its arithmetics."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.receive.modem.core import Modem
from scma_golden.receive.modem.packet import Packet
from scma_golden.tables.modem.plan import burst_plan
from scma_hdl.receive.modem.core import ModemCore
from scma_sim.arithmetic.decode import Unanswered, check_engine, check_receiver
from scma_sim.arithmetic.send import MOST_RTL_SAMPLES
from scma_sim.rtl.drivers.modem import ModemDriver, packets_in
from scma_sim.rtl.runner import MISSING, Simulation
from scma_sim.rtl.simulators import check_simulator

PacketReceiver = Callable[[Iterable[Fixed]], Iterator[Packet]]
"""From the ADC's samples, in pieces (2, sample), to each burst's packet. Every call begins with a reset."""


def check_modem(design: Design, arithmetic: str) -> None:
    burst_plan(design.link)  # it refuses a link that the modem cannot receive
    if arithmetic == "float":
        raise InputError("the modem core has no float arithmetic: use fixed or rtl, or leave --core out")
    check_receiver(design, arithmetic)


def modem_model(design: Design, engine: str = "numba") -> Modem:
    check_engine(engine)
    if engine == "numpy":
        return Modem(design)
    from scma_sim.kernels.coded import KernelSteps  # numba is slow to load
    from scma_sim.kernels.receiver import KernelEngine

    return Modem(design, steps=KernelSteps()) if design.link.code else Modem(design, KernelEngine(design, True))


def make_modem(
    design: Design, arithmetic: str = "fixed", simulator: str = "verilator", engine: str = "numba"
) -> PacketReceiver:
    """The `modem` core as a function. In `rtl` the first packet comes only after the last piece."""
    check_modem(design, arithmetic)
    check_simulator(simulator)
    return partial(_receive_rtl, design, simulator) if arithmetic == "rtl" else modem_model(design, engine).receive


def _receive_rtl(design: Design, simulator: str, pieces: Iterable[Fixed]) -> Iterator[Packet]:
    run, count = list[Fixed](), 0
    for piece in pieces:
        run.append(piece)
        if (count := count + piece.raw.shape[1]) > MOST_RTL_SAMPLES + 2 * burst_plan(design.link).flush_samples:
            raise InputError(f"the RTL is simulated for at most {MOST_RTL_SAMPLES} samples: use --arithmetic fixed")
    outputs = Simulation(ModemCore(design), simulator, driver=ModemDriver(design)).run(run).outputs
    if (outputs == MISSING).any():
        raise Unanswered("the RTL gave unknown bits: run scma verify --core modem with the same link")
    yield from packets_in(outputs)
