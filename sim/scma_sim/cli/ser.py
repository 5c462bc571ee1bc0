"""`scma ser`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_json, print_table, progress_bar

if TYPE_CHECKING:
    from scma_sim.study.ser import Curve

AWGN_SWEEP, FADING_SWEEP = "8:2:18", "14:2:26"


def ser(
    link: options.Link = "gfdm",
    receiver: Annotated[
        list[str] | None, typer.Option(metavar="R", help=f"{options.RECEIVER_HELP} Repeatable.")
    ] = None,
    arithmetic: Annotated[list[str] | None, typer.Option(help="float (the default), fixed or rtl. Repeatable.")] = None,
    snr: Annotated[str | None, typer.Option(metavar="DB", help="Es/N0: 8, or -2,0,2, or 14:2:26.")] = None,
    ebn0: Annotated[str | None, typer.Option(metavar="DB", help="Eb/N0, in place of --snr.")] = None,
    errors: Annotated[float, typer.Option(metavar="N", help="Stop a point at this many symbol errors.")] = 500,
    max_symbols: Annotated[float, typer.Option(metavar="N", help="Or at this many symbols.")] = 2_000_000,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same blocks.")] = 0,
    jobs: Annotated[int, typer.Option(min=1, help="Processes. The counts do not depend on it.")] = 1,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save ser.png, ser.csv and ser.json here.")] = None,
    simulator: options.Simulator = "verilator",
    codebook: options.Codebook = None,
    settings: options.Settings = None,
    json: options.Json = False,
) -> None:
    """Measure error-rate curves."""
    from scma_sim.rtl.simulators import check_simulator
    from scma_sim.study.results import claim_folder, save_results, summary
    from scma_sim.study.ser import Study

    check_simulator(simulator)
    if snr is not None and ebn0 is not None:
        raise typer.BadParameter("give --snr or --ebn0, not both", param_hint="--ebn0")
    texts: list[str | None] = [*receiver] if receiver else [None]
    designs = list(dict.fromkeys(options.design_from(link, codebook, settings, text) for text in texts))
    if ebn0 is None:
        default = AWGN_SWEEP if designs[0].link.channel == "awgn" else FADING_SWEEP
        snrs_db = options.parse_sweep(default if snr is None else snr, "--snr")
    else:
        snrs_db = [value + designs[0].link.ebn0_to_snr_db for value in options.parse_sweep(ebn0, "--ebn0")]
    arithmetics = list(dict.fromkeys(arithmetic or ["float"]))
    study = Study(designs, snrs_db, arithmetics, _count(errors, "--errors"), _count(max_symbols, "--max-symbols"), seed)
    if out:
        claim_folder(out, study)

    with progress_bar(quiet=json) as progress:
        curves = study.run(jobs, progress, simulator)
    # Printed first, so that a full disk does not lose them.
    if json:
        print_json(summary(link, study, curves))
    else:
        _print_curves(curves)
    if out:
        save_results(out, link, study, curves, by_ebn0=ebn0 is not None)
        if not json:
            typer.echo(f"Saved ser.png, ser.csv and ser.json in {out}", err=True)


def _count(value: float, flag: str) -> int:
    """Read as a float, so that 1e6 is allowed."""
    if not (value >= 1 and float(value).is_integer()):
        raise typer.BadParameter(f"{value:g} is not a whole number of 1 or more", param_hint=flag)
    return int(value)


def _print_curves(curves: list["Curve"]) -> None:
    rows = [
        ("receiver", "arithmetic", "Es/N0", "Eb/N0", "symbols", "errors", "SER", "95% interval", "BER", "stopped by")
    ]
    rows += [
        (
            curve.receiver,
            curve.arithmetic,
            f"{point.snr_db:.2f}",
            f"{point.ebn0_db:.2f}",
            str(point.symbols),
            str(point.symbol_errors),
            f"{point.ser:.2e}",
            "{:.1e} to {:.1e}".format(*point.ser_interval),
            f"{point.ber:.2e}",
            point.stopped_by,
        )
        for curve in curves
        for point in curve.points
    ]
    print_table(rows, text_columns=2)
