"""Test vectors for an exported core, from the fixed model."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.errors import InputError
from scma_hdl.axi.core import AxiCore
from scma_hdl.axi.lanes import Beat
from scma_hdl.stream.core import MarkedCore
from scma_sim.rtl.drivers.driver import Driver
from scma_sim.rtl.payloads import columns, decode
from scma_sim.rtl.stimuli import SHARES

CLUSTERS, MOST_DRAWS = 100, 20
MOST_CLOCKS = 5000
"""A slow core is given fewer clusters, since Icarus is slow too."""

Transfer = tuple[int, bool]
"""`tdata` and `tlast`."""


@dataclass(frozen=True)
class Vectors:
    inputs: list[Transfer]
    outputs: list[Transfer]
    kept: int
    dropped: int
    """How many of the input's packets have the wrong length."""
    spacing: int = 1
    """The fewest clocks from one input to the next."""
    silence: int = 0
    """For how many clocks the core may rightly give nothing, beyond its latency."""


def tdata_of(beat: Beat, values: Ints) -> list[int]:
    """From (word, lane)."""
    return [
        sum(value % (1 << 8 * lane.size) << 8 * lane.offset for lane, value in zip(beat.lanes, row, strict=True))
        for row in values.tolist()
    ]


def input_tdata(axi: AxiCore, payloads: list[int]) -> list[int]:
    return tdata_of(axi.input_beat, columns(decode(axi.input_beat.fields, payloads)))


def make_vectors(axi: AxiCore, driver: Driver[Any], seed: int = 0) -> Vectors:
    """Every kind of stimulus. Where a length can be wrong, a short packet and a long one come after the first."""
    core, rng, (taken, given) = axi.core, np.random.default_rng(seed), axi.core.packet
    clusters = min(CLUSTERS, MOST_CLOCKS / core.clocks_per_word)
    # The bare detector knows no blocks, but its packets are whole ones.
    step = core.design.link.clusters
    parts = [
        driver.stimulus(name, step * ceil(SHARES[name] * clusters / step), rng) for name in driver.exported_stimuli
    ]
    parts = list(map(driver.for_axi, parts))
    payloads, expected = [payload for part in parts for payload in driver.payloads(part)], driver.expected(parts)
    if not len(expected):  # a modem may miss a burst, and the testbench would then check nothing
        if seed == MOST_DRAWS:
            raise InputError("the modem hears no burst on this link: check its channel with scma ser --core modem")
        return make_vectors(axi, driver, seed + 1)
    inputs = input_tdata(axi, payloads)
    outputs = tdata_of(axi.output_beat, expected[:, : len(axi.output_beat.lanes)])
    spacing = ceil(driver.clocks_per_input(core.clocks_per_word) or 1)
    silence = driver.silent_clocks(parts, core.clocks_per_word) + spacing * len(inputs)
    if isinstance(core, MarkedCore):
        input_lasts = [False] * (len(inputs) - 1) + [True]
        if "last" in core.input_fields:
            input_lasts = (decode(core.input_fields, payloads)["last"] > 0).tolist()
        output_lasts = (expected[:, len(axi.output_beat.lanes)] > 0).tolist()
        marked = list(zip(inputs, input_lasts, strict=True)), list(zip(outputs, output_lasts, strict=True))
        return Vectors(*marked, sum(input_lasts), 0, spacing, silence)
    if taken == given == 1:
        lasts = [*(rng.random(len(inputs) - 1) < 0.2).tolist(), True]
        return Vectors(list(zip(inputs, lasts, strict=True)), list(zip(outputs, lasts, strict=True)), len(inputs), 0)
    wrong = [_packets(inputs[:length], length) for length in (taken - 1, taken + 1) if length]
    intact = _packets(inputs, taken)
    spoilt = [transfer for packet in wrong for transfer in packet]
    return Vectors(
        intact[:taken] + spoilt + intact[taken:], _packets(outputs, given), len(outputs) // given, len(wrong)
    )


def _packets(words: list[int], length: int) -> list[Transfer]:
    return [(tdata, place % length == length - 1) for place, tdata in enumerate(words)]


def hex_lines(transfers: list[Transfer], beat: Beat) -> str:
    return "".join(f"{last:d}_{tdata:0{2 * beat.bytes}x}\n" for tdata, last in transfers)
