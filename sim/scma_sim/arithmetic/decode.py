"""One receiver, in any of its three arithmetics."""

from collections.abc import Callable
from functools import partial

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.errors import unknown
from scma_golden.link.design import Design
from scma_golden.link.received import Received
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import CoreInput
from scma_golden.receive.chain import core_input
from scma_golden.receive.loop.loop import Frames
from scma_golden.receive.receiver import (
    llrs_fixed,
    llrs_float,
    receive_fixed,
    receive_float,
    receive_frames,
    require_fit,
    with_silences,
)
from scma_hdl.cores import default_core, make_core
from scma_hdl.receive.attachment import require_rtl
from scma_sim.rtl.runner import MISSING, Simulation
from scma_sim.rtl.simulators import check_simulator
from scma_sim.tools.run import ToolError

ARITHMETICS = ("float", "fixed", "rtl")
ENGINES = ("numba", "numpy")
SAMPLES_PER_RUN = 1 << 18

Decoder = Callable[[Received], Ints]
CoreRun = Callable[[CoreInput], Ints]
"""A core in a simulator or on a board: from its input to its outputs (word, field)."""


class Unanswered(ToolError):
    """The RTL hung, or gave an X."""


def check_arithmetic(design: Design, arithmetic: str) -> None:
    if arithmetic not in ARITHMETICS:
        raise unknown("arithmetic", arithmetic, ARITHMETICS)
    if arithmetic != "float":
        design.require_fixed_point()


def check_receiver(design: Design, arithmetic: str) -> None:
    check_arithmetic(design, arithmetic)
    if arithmetic == "rtl":
        require_rtl(design)


def check_engine(engine: str) -> None:
    if engine not in ENGINES:
        raise unknown("engine", engine, ENGINES)


def _check_choices(design: Design, arithmetic: str, simulator: str, engine: str) -> None:
    check_receiver(design, arithmetic)
    check_simulator(simulator)
    check_engine(engine)


def make_decoder(
    design: Design, arithmetic: str = "float", simulator: str = "verilator", engine: str = "numba"
) -> Decoder:
    """A function from received blocks to symbols (block, cluster, user). For `rtl` this compiles the core.

    On a coded link it gives the information (burst, symbol, frame).
    """
    if design.link.code:
        decode_frames = make_frame_decoder(design, arithmetic, simulator, engine)
        return lambda received: decode_frames(received).symbols
    _check_choices(design, arithmetic, simulator, engine)
    if arithmetic == "rtl":
        return partial(receive_on_core, design, _simulated(design, simulator))
    if engine == "numba":
        from scma_sim.kernels.receiver import make_receiver  # numba is slow to load

        return make_receiver(design, arithmetic == "fixed")
    return partial(receive_fixed if arithmetic == "fixed" else receive_float, design)


def make_frame_decoder(
    design: Design, arithmetic: str = "float", simulator: str = "verilator", engine: str = "numba"
) -> Callable[[Received], Frames]:
    _check_choices(design, arithmetic, simulator, engine)
    if arithmetic == "rtl":
        return partial(_frames_on_core, design, _simulated(design, simulator))
    if engine == "numba":
        from scma_sim.kernels.coded import receive_bursts  # numba is slow to load

        return partial(receive_bursts, design, arithmetic == "fixed")
    return partial(receive_frames, design, is_fixed=arithmetic == "fixed")


def decode_llrs(design: Design, received: Received, arithmetic: str = "float", simulator: str = "verilator") -> Floats:
    """(block, cluster, user, bit), for a design that gives LLRs."""
    if arithmetic != "rtl":
        return (llrs_fixed if arithmetic == "fixed" else llrs_float)(design, received)
    return llrs_on_core(design, _simulated(design, simulator), received)


def _simulated(design: Design, simulator: str) -> CoreRun:
    simulation = Simulation(make_core(default_core(design), design), simulator)
    return lambda inputs: simulation.run([inputs]).outputs


def receive_on_core(design: Design, run: CoreRun, received: Received) -> Ints:
    if design.link.code:
        return _frames_on_core(design, run, received).symbols
    return with_silences(design.link, received, _outputs(design, run, received)[..., : design.link.codebook.users])


def llrs_on_core(design: Design, run: CoreRun, received: Received) -> Floats:
    outputs, users = _outputs(design, run, received), design.link.codebook.users
    return Fixed(outputs[..., users:].reshape(*outputs.shape[:2], users, -1), design.word_lengths.llr.fraction).values


def _frames_on_core(design: Design, run: CoreRun, received: Received) -> Frames:
    outputs = _outputs(design, run, received)
    bits, parity_ok, rounds = outputs[..., :-2], outputs[:, 0, -2], outputs[:, 0, -1]
    bits = with_silences(design.link, received, bits)
    return Frames(bits, parity_ok == 1, rounds, np.repeat(rounds[:, None] * design.loop.inner, bits.shape[2], axis=1))


def _outputs(design: Design, run: CoreRun, received: Received) -> Ints:
    """(block, cluster, field), or (burst, information bit, field)."""
    link = design.link
    require_fit(link, received)
    step = (
        max(SAMPLES_PER_RUN // (link.antennas * link.block_length) // link.blocks_per_answer, 1)
        * link.blocks_per_answer
    )
    parts = (core_input(design, received[start : start + step]) for start in range(0, len(received), step))
    outputs = np.concatenate(list(map(run, parts)))
    if (outputs == MISSING).any():
        raise Unanswered("the RTL left some clusters unanswered: run scma verify with the same link")
    return outputs.reshape(len(received) // link.blocks_per_answer, link.answer_shape[0], -1)
