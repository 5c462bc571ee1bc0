"""A core's size after synthesis, which takes a fraction of the time of a build."""

import json
import re
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from amaranth.hdl import Fragment

from scma_golden.given import native
from scma_golden.link.design import Design
from scma_hdl.cores import default_core, make_core
from scma_sim.fpga import flow
from scma_sim.fpga.build import design_for
from scma_sim.fpga.netlist import CELLS
from scma_sim.fpga.targets import DEFAULT_BOARD, choose_target
from scma_sim.fpga.top import RADIO_BRIDGES, top_rtlil
from scma_sim.rtl.throughput import derive_throughput, measure_throughput
from scma_sim.study.loss import counting_point

KINDS = ("lut4", "ff", "dsp", "bram")
Area = dict[str, int]
"""By `KINDS`."""


@dataclass(frozen=True)
class Estimate:
    core: str
    lut4: int
    ff: int
    dsp: int
    bram: int
    bits_per_clock: float
    modules: dict[str, Area]
    """By each one's path. It counts those inside it too."""


def estimate(
    design: Design,
    core: str | None = None,
    progress: Callable[[str], None] = lambda step: None,
    *,
    framing: bool = True,
    protocol: int | None = None,
    board: str = DEFAULT_BOARD,
    device: str | None = None,
    oscillator_mhz: float | None = None,
) -> Estimate:
    """Of what `build` would synthesise, with which it shares its cache."""
    core = core or default_core(design)
    design, target = design_for(core, design), choose_target(board, None, device, native(oscillator_mhz))
    progress("synthesising")
    total, modules = synthesised_area(top_rtlil(core, design, target, None, framing, native(protocol)))
    Fragment.get(made := make_core(core, design), None)
    if not (throughput := derive_throughput(made)):
        progress("counting clocks in simulation")
        point = counting_point(core, design)
        throughput = measure_throughput(design, core, point.snr_db if point else None)
    return Estimate(core, **total, bits_per_clock=throughput.bits_per_clock, modules=modules)


def bare_area(design: Design, core: str | None = None) -> Area:
    """With the least logic around the core."""
    core = core or default_core(design)
    return synthesised_area(top_rtlil(core, design, choose_target(DEFAULT_BOARD), framing=core in RADIO_BRIDGES))[0]


def synthesised_area(rtlil: str) -> tuple[Area, dict[str, Area]]:
    """In all, and by module. A cell belongs to the module after whose signal Yosys has named it."""
    with tempfile.TemporaryDirectory() as name:
        flow.synthesise(rtlil, Path(name))
        cells = json.loads((Path(name) / flow.NETLIST).read_bytes())["modules"]["top"]["cells"]
    named = {path for path in re.findall(r"(?m)^module \\top\.(\S+)$", rtlil) if "$" not in path}
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for name, cell in cells.items():
        if cell["type"] in CELLS:
            (kind, amount), steps = CELLS[cell["type"]], name.split(".")
            for path in {"", *named.intersection(".".join(steps[:depth]) for depth in range(len(steps)))}:
                counts[path][kind] += amount
    areas = {path: {kind: counts[path][kind] for kind in KINDS} for path in sorted(counts)}
    return areas.pop(""), areas
