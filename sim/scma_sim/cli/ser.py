"""`scma ser`"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import log2, log10
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scma_sim.cli import options
from scma_sim.cli.curves import print_curves
from scma_sim.cli.output import print_json, progress_bar, resumable
from scma_sim.cli.plot import CREATOR, save_figure

if TYPE_CHECKING:
    from scma_golden.link.design import Design
    from scma_sim.study.ledger import Ledger
    from scma_sim.study.ser import Curve, Progress, Study

AWGN_SWEEP, FADING_SWEEP = range(8, 19, 2), range(14, 27, 2)
CODED_STEPS, SLOW_FADING_STEP_DB = range(1, 7), 2
ARRAY_GAIN_DB, DIVERSITY_GAIN_DB = 3, 2
"""About what twice the antennas bring."""


def ser(
    link: options.Link = "gfdm",
    receiver: Annotated[
        list[str] | None, typer.Option(metavar="R", help=f"{options.RECEIVER_HELP} Repeatable.")
    ] = None,
    arithmetic: Annotated[list[str] | None, typer.Option(help="float (the default), fixed or rtl. Repeatable.")] = None,
    snr: Annotated[str | None, typer.Option(metavar="DB", help="Es/N0: 8, or -2,0,2, or 14:2:26.")] = None,
    ebn0: Annotated[str | None, typer.Option(metavar="DB", help="Eb/N0, in place of --snr.")] = None,
    errors: Annotated[
        float, typer.Option(metavar="N", help="Stop a point at this many symbol errors, or with a code frame errors.")
    ] = 500,
    max_symbols: Annotated[float, typer.Option(metavar="N", help="Or at this many symbols.")] = 2_000_000,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Save ser.png, ser.csv and ser.json here, or resume or extend them."),
    ] = None,
    per_user: Annotated[bool, typer.Option("--per-user", help="Print each user's SER too.")] = False,
    engine: Annotated[
        str, typer.Option(help="numba for the fast kernels, numpy for the plain models, or auto: numpy if it is short.")
    ] = "auto",
    simulator: options.Simulator = "verilator",
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    code: options.Code = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    json: options.Json = False,
    core: Annotated[
        str | None, typer.Option(help="modem sends whole bursts to that core, in fixed or rtl, and tells it nothing.")
    ] = None,
    unit_power: Annotated[
        bool, typer.Option("--unit-power", help="With --core, scale each burst's channel to a power of 1.")
    ] = False,
    sweep: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2", help="A curve for each value of a key or a receiver's option. Repeatable."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it as a .png, .svg or .pdf too.")] = None,
) -> None:
    """Measure error-rate curves."""
    from scma_sim.files.atomic import prepare_folder
    from scma_sim.rtl.simulators import check_simulator
    from scma_sim.study.sweep import sweep_designs
    from scma_sim.study.workers import start_workers

    check_simulator(simulator)
    if plot:
        from scma_sim.files.images import check_image_file  # matplotlib is slow to load

        check_image_file(plot, CREATOR, "--plot")
    book = {"codebook": codebook, "variable": variable, "axes": axes, "code": code}
    options.load_plugins(plugins)
    sweeps = options.sweeps_from(sweep)
    designs, variants = sweep_designs(link, sweeps, options.settings_from(settings, **book), receiver or ())
    arithmetics = list(dict.fromkeys(arithmetic or ["fixed" if core else "float"]))
    study = plan_study(designs, arithmetics, snr, ebn0, errors, max_symbols, seed, engine)
    study = replace(study, core=core, unit_power=unit_power, variants=variants, same_ebn0=ebn0 is not None)
    study = study.as_saved_in(out)
    if plot:
        prepare_folder(plot.parent, "--plot")
    with start_workers(jobs, scheduler) as workers:
        measure = partial(study.measure, workers, simulator=simulator)
        curves = run_study(link, study.identity(), measure, out, ebn0 is not None, per_user, json)
    if plot:
        from scma_sim.study.results import Results

        save_figure(Results(link, curves, ebn0 is not None).plot(), plot, "--plot")


def plan_study(
    designs: list["Design"],
    arithmetics: list[str],
    snr: str | None,
    ebn0: str | None,
    errors: float,
    max_symbols: float,
    seed: int,
    engine: str = "numba",
) -> "Study":
    from scma_sim.study.ser import Study

    if snr is not None and ebn0 is not None:
        raise typer.BadParameter("give --snr or --ebn0, not both", param_hint="--ebn0")
    if ebn0 is None:
        snrs_db = _default_sweep(designs[0]) if snr is None else options.parse_sweep(snr, "--snr")
    else:
        snrs_db = [value + designs[0].link.ebn0_to_snr_db for value in options.parse_sweep(ebn0, "--ebn0")]
    limits = options.count(errors, "--errors"), options.count(max_symbols, "--max-symbols")
    return Study(designs, snrs_db, arithmetics, *limits, seed, engine)


def run_study(
    link: str,
    identity: dict[str, Any],
    measure: Callable[["Ledger", "Progress"], list["Curve"]],
    out: Path | None,
    by_ebn0: bool,
    per_user: bool,
    json: bool,
) -> list["Curve"]:
    """Resume or begin, and then print and save."""
    from scma_sim.study.ledger import open_ledger
    from scma_sim.study.results import summary

    with open_ledger(out, identity) as ledger:
        if ledger.resumed_symbols and not json:
            typer.echo(f"Going on from the {ledger.resumed_symbols} symbols that are counted in {out}", err=True)
        with progress_bar(quiet=json) as progress, resumable(out):
            curves = measure(ledger, progress)
        # Printed first, so that they are seen even if the disk is full.
        if json:
            print_json(summary(link, identity["seed"], curves))
        else:
            print_curves(curves, per_user)
        ledger.finish(link, curves, by_ebn0)
    if out and not json:
        typer.echo(f"Saved ser.png, ser.csv and ser.json in {out}", err=True)
    return curves


def _default_sweep(design: "Design") -> list[float]:
    """With groups, it is where the weakest has those SNRs. With a code, it starts above the capacity's."""
    weakest_db = round(20 * log10(design.stages()[-1][0].scale)) if design.link.group_users else 0
    per_doubling_db = ARRAY_GAIN_DB + DIVERSITY_GAIN_DB * design.link.channel_model.fades
    weakest_db -= round(per_doubling_db * log2(design.link.antennas))
    if design.link.code:
        # One draw of the channel for a whole burst makes the curve much flatter.
        width = SLOW_FADING_STEP_DB if design.link.has_senders else 1
        return [round(design.link.shannon_db) + weakest_db + width * step for step in CODED_STEPS]
    return [snr_db + weakest_db for snr_db in (FADING_SWEEP if design.link.channel_model.fades else AWGN_SWEEP)]
