"""A bitstream, and its report."""

import json
import logging
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from scma_golden.describe.design import Design
from scma_golden.errors import InputError, require_between
from scma_golden.given import native
from scma_hdl.board.boards import Board
from scma_hdl.board.pll import Pll
from scma_hdl.board.top import BoardTop
from scma_hdl.cores import default_core, design_of, make_core
from scma_hdl.pipeline.multiplier import Ecp5
from scma_sim.files.atomic import prepare_folder, write_atomically
from scma_sim.fpga import flow
from scma_sim.fpga.fit import DoesNotFit, remedies
from scma_sim.fpga.targets import choose_target, pins_of
from scma_sim.identity import encoded_info
from scma_sim.rtl.pace import measure_pace
from scma_sim.rtl.verilog import to_rtlil
from scma_sim.study.loss import operating_point

log = logging.getLogger("scma_sim")

REPORT_VERSION = 1
AIM_MHZ = 250
"""What nextpnr is asked for when no clock is given."""
MOST_SEEDS = 100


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
    """Blocks a second, times the length of a block with its prefix."""
    latency_clocks: int
    seed: int = 1
    """The placer's. Of several, the fastest."""


@dataclass(frozen=True, kw_only=True)
class CodedReport(Report):
    """Its bits are information, and its clocks are counted at the SNR where the fixed model has an FER of 1e-2."""

    snr_db: float
    frames: int
    frame_errors: int
    mean_rounds: float


def build(
    design: Design,
    out: Path,
    core: str | None = None,
    board: str = "ulx3s-85f",
    speed_grade: int | None = None,
    clock_mhz: float | None = None,
    seed: int = 1,
    progress: Callable[[str], None] = lambda step: None,
    seeds: int = 1,
    *,
    device: str | None = None,
    oscillator_mhz: float | None = None,
    framing: bool = True,
) -> Report:
    """Write CORE.bit, CORE.json and the tools' logs into `out`.

    It tries `seeds` placements, from `seed` on. Without a clock, the PLL is set to the fastest that the best one meets.
    `board` may be an .lpf, with a part number as `device`. Without `framing` the serial port carries bare payloads.
    """
    speed_grade, clock_mhz, oscillator_mhz = map(native, (speed_grade, clock_mhz, oscillator_mhz))
    seed, seeds, core = native(seed), native(seeds), core or default_core(design)
    design, target = design_for(core, design), choose_target(board, speed_grade, device, oscillator_mhz)
    require_between("the number of seeds", seeds, 1, MOST_SEEDS)
    require_between("seed", seed, 0, 2**31 - seeds)
    pll = (
        Pll.fastest(AIM_MHZ, target.oscillator_mhz)
        if clock_mhz is None
        else Pll.giving(clock_mhz, target.oscillator_mhz)
    )
    made = make_core(core, design)
    top = BoardTop(made, pll, encoded_info(core, made) if framing else None, pins_of(target))
    netlist = to_rtlil(top, "top", Ecp5())
    prepare_folder(out)

    progress("counting clocks in simulation")
    point = operating_point(design) if design.link.code else None
    pace = measure_pace(design, core, point.snr_db if point else None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            routed = _best_routing(netlist, target, range(seed, seed + seeds), folder, out / core, progress)
        except DoesNotFit as shortage:
            raise InputError(f"{shortage}: try {remedies(design, core, shortage)}") from None
        progress("packing")
        configuration = routed.configuration
        if clock_mhz is None:
            pll = Pll.fastest(routed.fmax_mhz, target.oscillator_mhz)
            configuration = flow.retuned(configuration, pll)
        write_atomically(out / f"{core}.bit", flow.pack(configuration, folder))

    link, cells = design.link, routed.cells
    met = routed.fmax_mhz >= pll.output_mhz and routed.oscillator_fmax_mhz >= target.oscillator_mhz
    is_detector_alone = core == "detector" and not design.receiver.switch
    samples_per_clock = pace.words_per_clock / link.clusters * (link.block_length + link.prefix)
    report = Report(
        core=core,
        receiver=str(replace(design.receiver, equalizer=None) if is_detector_alone else design.receiver),
        board=board,
        device=target.device,
        speed_grade=target.speed_grade,
        bitstream=str(out / f"{core}.bit"),
        lut4=cells["TRELLIS_COMB"],
        ff=cells["TRELLIS_FF"],
        dsp=cells["MULT18X18D"],
        bram=cells["DP16KD"],
        fmax_mhz=round(routed.fmax_mhz, 2),
        clock_mhz=pll.output_mhz,
        timing_met=met,
        bits_per_clock=pace.bits_per_clock,
        throughput_mbps=pace.bits_per_clock * pll.output_mhz if met else None,
        sample_rate_msps=samples_per_clock * pll.output_mhz
        if met and core != "detector" and not link.is_flat
        else None,
        latency_clocks=pace.latency_clocks,
        seed=routed.seed,
    )
    if point:
        counts = {key: getattr(point, key) for key in ("snr_db", "frames", "frame_errors", "mean_rounds")}
        report = CodedReport(**vars(report), **counts)
    write_atomically(out / f"{core}.json", json.dumps({"version": REPORT_VERSION, **asdict(report)}, indent=1).encode())
    return report


def design_for(core: str, design: Design) -> Design:
    """`design_of`, with a word to the user where the tester leaves part of the link out."""
    own = design_of(core, design)
    if core == "tester" and own.link != design.link:
        log.warning("The tester has only this link's codebook and its detector, %s, in AWGN.", own.receiver)
    return own


def _best_routing(
    netlist: str, board: Board, seeds: range, folder: Path, stem: Path, progress: Callable[[str], None]
) -> flow.Routed:
    """Leaves the logs of the best, or of the step that failed, beside `stem`."""

    def route(seed: int) -> flow.Routed:
        progress(f"placing and routing, seed {seed}")
        return flow.route(board, seed, folder)

    try:
        progress("synthesising")
        flow.synthesise(netlist, folder)
        best = max(map(route, seeds), key=lambda routed: routed.fmax_mhz)
        (folder / flow.LOGS[1]).write_bytes(best.log)
        return best
    finally:
        for name in flow.LOGS:
            if (folder / name).exists():
                write_atomically(stem.with_suffix(f".{name}"), (folder / name).read_bytes())
