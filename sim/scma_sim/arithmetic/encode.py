"""One transmitter, in any of its three arithmetics."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.errors import unknown
from scma_golden.link.design import Design
from scma_golden.ports import Decisions
from scma_golden.transmit.transmitter import require_symbols, send_fixed, send_float
from scma_hdl.cores import make_core
from scma_sim.arithmetic.decode import ARITHMETICS, Unanswered
from scma_sim.rtl.runner import MISSING, Simulation
from scma_sim.rtl.simulators import check_simulator

Encoder = Callable[[Ints], Complexes]


def make_encoder(design: Design, arithmetic: str = "float", simulator: str = "verilator") -> Encoder:
    """A function from symbols (block, cluster, user) to samples (block, prefix + N). For `rtl` this compiles the core.

    A flat link has no prefix. On a coded link the symbols are those of the codewords.
    """
    if arithmetic not in ARITHMETICS:
        raise unknown("arithmetic", arithmetic, ARITHMETICS)
    if arithmetic != "float":
        design.require_fixed_transmitter()
    check_simulator(simulator)
    if arithmetic == "rtl":
        return partial(_send_rtl, Simulation(make_core("transmitter", design), simulator))
    return partial(send_fixed if arithmetic == "fixed" else send_float, design)


def make_user_encoder(design: Design, arithmetic: str = "float", simulator: str = "verilator") -> Encoder:
    """The same on an uplink, to samples (block, user, prefix + N). Each user has a transmitter of its own."""
    designs = (replace(design, hardware=replace(design.hardware, user=user)) for user in design.sending_users)
    encoders = [make_encoder(own, arithmetic, simulator) for own in designs]
    return lambda symbols: np.stack([encoder(symbols) for encoder in encoders], axis=1)


def _send_rtl(simulation: Simulation, symbols: Ints) -> Complexes:
    link, formats = simulation.design.link, simulation.design.word_lengths
    require_symbols(link, symbols)
    outputs = simulation.run([Decisions(symbols.reshape(-1, link.codebook.users))]).outputs
    if (outputs == MISSING).any():
        raise Unanswered("the RTL left some samples unsent: run scma verify --core transmitter with the same link")
    pairs = outputs.reshape(len(symbols), -1, 2) * 0.5 ** (formats.mean if link.is_flat else formats.sample).fraction
    samples: Complexes = pairs @ [1, 1j]
    return samples
