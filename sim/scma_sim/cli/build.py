"""`scma build`"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_result, print_table, progress_bar

if TYPE_CHECKING:
    from scma_sim.fpga.estimate import Estimate

SHOWN_SHARE = 0.01


def build(
    link: Annotated[
        str | None, typer.Argument(metavar="LINK", help=f"{options.LINK_HELP} By default gfdm, or for the tester awgn.")
    ] = None,
    core: options.Core = None,
    board: Annotated[
        str, typer.Option(help="ulx3s-85f, ulx3s-45f, ulx3s-25f, ecp5-evn, or your own .lpf.")
    ] = "ulx3s-85f",
    device: Annotated[str | None, typer.Option(metavar="PART", help="Your board's FPGA, as LFE5U-45F-6BG381C.")] = None,
    oscillator: Annotated[
        float | None, typer.Option(metavar="MHZ", help="Your board's clock, unless its .lpf gives it.")
    ] = None,
    framing: Annotated[
        bool, typer.Option(help="Whether the serial port speaks to scma board, or carries bare payloads.")
    ] = True,
    protocol: Annotated[
        int | None, typer.Option(help="The newest serial protocol to build in: 2, the default, or 1, which is smaller.")
    ] = None,
    speed_grade: Annotated[int | None, typer.Option(help="6, 7 or 8. By default, the board's.")] = None,
    clock: Annotated[
        float | None,
        typer.Option(metavar="MHZ", help="The clock to meet, or the PLL's nearest below. By default, the fastest met."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The placer's seed.")] = 1,
    seeds: Annotated[int, typer.Option(min=1, help="Try this many seeds, from --seed on, and keep the fastest.")] = 1,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the bitstream, report and logs.")] = Path("build"),
    receiver: options.Receiver = None,
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    code: options.Code = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    json: options.Json = False,
    estimate: Annotated[
        bool, typer.Option("--estimate", help="Stop after synthesis, and show the area by module. It writes nothing.")
    ] = False,
) -> None:
    """Build a bitstream, and report its size and speed. Exits 1 if timing fails."""
    from scma_sim.fpga.build import build
    from scma_sim.fpga.estimate import estimate as estimate_area

    options.load_plugins(plugins)
    design = options.design_from(
        link or ("awgn" if core == "tester" else "gfdm"),
        settings,
        receiver=receiver,
        codebook=codebook,
        variable=variable,
        axes=axes,
        code=code,
    )
    if estimate:
        with progress_bar(quiet=json) as progress:
            found = estimate_area(
                design,
                core,
                progress,
                framing=framing,
                protocol=protocol,
                board=board,
                device=device,
                oscillator_mhz=oscillator,
            )
        _print_estimate(found, json)
        return
    with progress_bar(quiet=json) as progress:
        report = build(
            design,
            out,
            core,
            board,
            speed_grade,
            clock,
            seed,
            progress,
            seeds,
            device=device,
            oscillator_mhz=oscillator,
            framing=framing,
            protocol=protocol,
        )
    result = asdict(report)
    if not json:
        result |= {f"pll_{key}": mhz for key, mhz in result.pop("pll").items()}
    print_result(result, json)
    if not report.timing_met:
        typer.echo(f"scma: timing failed at {report.clock_mhz:g} MHz: {report.timing_failure}", err=True)
        raise typer.Exit(1)


def _print_estimate(found: "Estimate", json: bool) -> None:
    from scma_sim.fpga.estimate import KINDS

    print_result({key: value for key, value in asdict(found).items() if json or key != "modules"}, json)
    if json:
        return
    rows = [["module", *KINDS]]
    for path, area in found.modules.items():
        if area["lut4"] >= SHOWN_SHARE * found.lut4 or area["dsp"] or area["bram"]:
            rows.append(["  " * path.count(".") + path.rpartition(".")[2], *map(str, area.values())])
    print()
    print_table(rows, text_columns=1)
