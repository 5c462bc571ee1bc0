"""A bitstream, and its report."""

import json
import logging
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from math import inf
from pathlib import Path

from scma_golden.errors import InputError, require_between
from scma_golden.given import native
from scma_golden.link.design import Design
from scma_hdl.board.boards import Board
from scma_hdl.board.pll import ROUNDING_MHZ, Pll
from scma_hdl.cores import default_core, design_of
from scma_sim.files.atomic import prepare_folder, write_atomically
from scma_sim.fpga import flow
from scma_sim.fpga.fit import DoesNotFit, remedies
from scma_sim.fpga.netlist import Netlist
from scma_sim.fpga.targets import DEFAULT_BOARD, choose_target
from scma_sim.fpga.timing import hold_violations, inner_limits_mhz, timing_failure
from scma_sim.fpga.top import top_rtlil
from scma_sim.rtl.drivers.builtin import DRIVERS
from scma_sim.rtl.throughput import measure_throughput
from scma_sim.study.comparison import warn_of_loss
from scma_sim.study.loss import counting_point

log = logging.getLogger("scma_sim")

REPORT_VERSION = 1
MOST_SEEDS = 100


@dataclass(frozen=True)
class BaseReport:
    """What the reports of every release have.

    Cell counts and `fmax_mhz` are the routed design's, UART included. There are no rates if timing failed.
    """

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
    """The placer's. Of several, the fastest that has no hold violation."""


@dataclass(frozen=True, kw_only=True)
class Report(BaseReport):
    pll: dict[str, float]
    """Its `phase_detector_mhz` and `vco_mhz`."""
    hold_violations: int
    timing_failure: str | None
    """Why timing is not met."""
    netlist: str
    """The file with the netlist that was routed."""
    radio_fmax_mhz: float | None = None
    """Of the logic on a radio's clock, which limits the sample rate too."""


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
    board: str = DEFAULT_BOARD,
    speed_grade: int | None = None,
    clock_mhz: float | None = None,
    seed: int = 1,
    progress: Callable[[str], None] = lambda step: None,
    seeds: int = 1,
    *,
    device: str | None = None,
    oscillator_mhz: float | None = None,
    framing: bool = True,
    protocol: int | None = None,
) -> Report:
    """Write CORE.bit, CORE.json, CORE.netlist.json and the tools' logs into `out`.

    It tries `seeds` placements, from `seed` on. Without a clock, the PLL is set to the fastest that the best one meets.
    `board` may be an .lpf, with a part number as `device`. Without `framing` the serial port carries bare payloads.
    With `protocol` 1 it lacks serial protocol 2, and is smaller.
    """
    speed_grade, clock_mhz, oscillator_mhz = map(native, (speed_grade, clock_mhz, oscillator_mhz))
    seed, seeds, core = native(seed), native(seeds), core or default_core(design)
    design, target = design_for(core, design), choose_target(board, speed_grade, device, oscillator_mhz)
    require_between("the number of seeds", seeds, 1, MOST_SEEDS)
    require_between("seed", seed, 0, 2**31 - seeds)
    pll = None if clock_mhz is None else _nearest_pll(clock_mhz, target)
    rtlil = top_rtlil(core, design, target, pll, framing, native(protocol))
    prepare_folder(out)

    progress("comparing with floating point")
    point = counting_point(core, design)
    if DRIVERS[core].receives:
        warn_of_loss(design, point.snr_db if point else None)
    progress("counting clocks in simulation")
    throughput = measure_throughput(design, core, point.snr_db if point else None)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            routed = _best_routing(rtlil, target, range(seed, seed + seeds), folder, out / core, progress)
        except DoesNotFit as shortage:
            raise InputError(f"{shortage}: try {remedies(design, core, shortage)}") from None
        progress("packing")
        configuration = routed.configuration
        inner_limits = inner_limits_mhz(Netlist.read(folder / flow.NETLIST), target.speed_grade)
        if pll is None:
            pll = Pll.fastest(min([routed.fmax_mhz, *inner_limits.values()]), target.oscillator_mhz)
            configuration = flow.retuned(configuration, pll)
        write_atomically(out / f"{core}.bit", flow.pack(configuration, folder))
        write_atomically(netlist := out / f"{core}.netlist.json", (folder / flow.NETLIST).read_bytes())

    link, cells = design.link, routed.cells
    failure = timing_failure(routed, pll, inner_limits)
    met = failure is None
    is_detector_alone = core == "detector" and not design.receiver.switch
    busy_mhz = min(pll.output_mhz, (routed.radio_fmax_mhz or inf) / throughput.samples_per_clock)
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
        bits_per_clock=throughput.bits_per_clock,
        throughput_mbps=throughput.bits_per_clock * busy_mhz if met else None,
        sample_rate_msps=throughput.samples_per_clock * busy_mhz
        if met and core != "detector" and not link.is_flat
        else None,
        latency_clocks=throughput.latency_clocks,
        seed=routed.seed,
        pll={"phase_detector_mhz": pll.phase_detector_mhz, "vco_mhz": pll.vco_mhz},
        hold_violations=hold_violations(routed),
        timing_failure=failure,
        netlist=str(netlist),
        radio_fmax_mhz=routed.radio_fmax_mhz and round(routed.radio_fmax_mhz, 2),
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


def _nearest_pll(clock_mhz: float, board: Board) -> Pll:
    pll = Pll.giving(clock_mhz, board.oscillator_mhz)
    if pll.output_mhz < clock_mhz - ROUNDING_MHZ:
        log.warning(
            "The PLL cannot make %g MHz from %g within its limits, so the clock is %.2f MHz, the nearest below.",
            *(clock_mhz, board.oscillator_mhz, pll.output_mhz),
        )
    return pll


def _best_routing(
    rtlil: str, board: Board, seeds: range, folder: Path, stem: Path, progress: Callable[[str], None]
) -> flow.Routed:
    """Leaves the logs of the best, or of the step that failed, beside `stem`."""

    def route(seed: int) -> flow.Routed:
        progress(f"placing and routing, seed {seed}")
        return flow.route(board, seed, folder)

    try:
        progress("synthesising")
        flow.synthesise(rtlil, folder)
        best = max(map(route, seeds), key=lambda routed: (not hold_violations(routed), routed.fmax_mhz))
        (folder / flow.LOGS[1]).write_bytes(best.log)
        return best
    finally:
        for name in flow.LOGS:
            if (folder / name).exists():
                write_atomically(stem.with_suffix(f".{name}"), (folder / name).read_bytes())
