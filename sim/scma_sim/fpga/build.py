"""A bitstream, and its report."""

import json
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from scma_golden.describe.design import Design
from scma_golden.errors import InputError, require_between, unknown
from scma_hdl.board.boards import BOARDS
from scma_hdl.board.pll import Pll
from scma_hdl.board.top import BoardTop
from scma_hdl.cores import default_core, make_core
from scma_sim.files.atomic import prepare_folder, write_atomically
from scma_sim.fpga.flow import BITSTREAM, LOGS, ROUTING_REPORT, run_flow
from scma_sim.rtl.pace import measure_pace
from scma_sim.rtl.verilog import to_rtlil

REPORT_VERSION = 1
DEFAULT_CLOCK_MHZ = 80
SPEED_GRADES = (6, 7, 8)


@dataclass(frozen=True)
class Report:
    """Cell counts and `fmax_mhz` are the routed design's, UART included. There are no rates if timing failed."""

    core: str
    receiver: str
    board: str
    device: str
    speed_grade: int
    bitstream: str
    lut4: int
    ff: int
    dsp: int
    bram: int
    fmax_mhz: float
    clock_mhz: float
    timing_met: bool
    bits_per_clock: float
    throughput_mbps: float | None
    sample_rate_msps: float | None
    """The receiver's blocks a second, times the length of a block with its prefix."""
    latency_clocks: int


def build(
    design: Design,
    out: Path,
    core: str | None = None,
    board: str = "ulx3s-85f",
    speed_grade: int | None = None,
    clock_mhz: float | None = None,
    seed: int = 1,
    progress: Callable[[str], None] = lambda step: None,
) -> Report:
    """Write CORE.bit, CORE.json and the tools' logs into `out`."""
    core = core or default_core(design)
    if board not in BOARDS:
        raise unknown("board", board, BOARDS)
    if speed_grade not in (None, *SPEED_GRADES):
        raise InputError(f"the ECP5 has no speed grade {speed_grade}: use 6, 7 or 8")
    require_between("seed", seed, 0, 2**31 - 1)
    target = replace(BOARDS[board], speed_grade=speed_grade or BOARDS[board].speed_grade)
    pll = Pll.giving(DEFAULT_CLOCK_MHZ if clock_mhz is None else clock_mhz, target.oscillator_mhz)
    top = BoardTop(make_core(core, design), pll)
    prepare_folder(out)

    progress("counting clocks in simulation")
    pace = measure_pace(design, core)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            run_flow(to_rtlil(top, "top"), target, seed, folder, progress)
        finally:
            for log in LOGS:
                if (folder / log).exists():
                    write_atomically(out / f"{core}.{log}", (folder / log).read_bytes())
        routed = json.loads((folder / ROUTING_REPORT).read_text())
        write_atomically(out / f"{core}.bit", (folder / BITSTREAM).read_bytes())

    link, cells = design.link, {cell: counts["used"] for cell, counts in routed["utilization"].items()}
    (timing,) = routed["fmax"].values()
    met = timing["achieved"] >= pll.output_mhz
    bits_per_clock = pace.words_per_clock * link.codebook.users * link.codebook.bits_per_symbol
    samples_per_clock = pace.words_per_clock / link.clusters * (link.block_length + link.prefix)
    report = Report(
        core=core,
        receiver=str(design.receiver if core == "receiver" else replace(design.receiver, equalizer=None)),
        board=board,
        device=target.device,
        speed_grade=target.speed_grade,
        bitstream=str(out / f"{core}.bit"),
        lut4=cells["TRELLIS_COMB"],
        ff=cells["TRELLIS_FF"],
        dsp=cells["MULT18X18D"],
        bram=cells["DP16KD"],
        fmax_mhz=round(timing["achieved"], 2),
        clock_mhz=pll.output_mhz,
        timing_met=met,
        bits_per_clock=bits_per_clock,
        throughput_mbps=bits_per_clock * pll.output_mhz if met else None,
        sample_rate_msps=samples_per_clock * pll.output_mhz if met and core == "receiver" else None,
        latency_clocks=pace.latency_clocks,
    )
    write_atomically(out / f"{core}.json", json.dumps({"version": REPORT_VERSION, **asdict(report)}, indent=1).encode())
    return report
