"""`scma quantize`"""

import logging
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_json, print_table, progress_bar, resumable

if TYPE_CHECKING:
    from scma_golden.link.design import Design
    from scma_sim.quantize.run import Quantization
    from scma_sim.quantize.sweep import Trial

log = logging.getLogger(__name__)

SHOWN_WIDTHS = 6


def quantize(
    link: options.Link = "gfdm",
    max_loss: Annotated[
        float | None, typer.Option(metavar="DB", help="Search for the cheapest formats that lose no more than this.")
    ] = None,
    signal: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this signal. Repeatable.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Search the ports and the integer bits too.")] = False,
    ser: Annotated[
        float | None, typer.Option(help="Where losses are taken. By default an SER of 1e-3, or an FER of 1e-2.")
    ] = None,
    symbols: Annotated[float, typer.Option(metavar="N", help="For each trial of one signal.")] = 4_000_000,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the results and a search's link.toml here, or resume.")
    ] = None,
    receiver: options.Receiver = None,
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    json: options.Json = False,
    core: Annotated[str | None, typer.Option(help="modem measures whole bursts through that core.")] = None,
    code: options.Code = None,
    estimate: Annotated[bool, typer.Option(help="Whether a search synthesises the core, before and after.")] = True,
) -> None:
    """Show each signal's range, saturation and loss against its word length, or find the word lengths."""
    from scma_golden.link.word_lengths import WordLengths
    from scma_golden.numbers.format import Format
    from scma_sim.files.atomic import own_folder
    from scma_sim.files.link.describe import describe
    from scma_sim.files.link.former import former_designs
    from scma_sim.files.link.write import link_texts
    from scma_sim.quantize import report
    from scma_sim.quantize.memory import PROGRESS_FILE, open_memory
    from scma_sim.quantize.run import study_word_lengths, usual_rate

    options.load_plugins(plugins)
    design = options.design_from(
        link, settings, receiver=receiver, codebook=codebook, variable=variable, axes=axes, code=code
    )
    count, ser = options.count(symbols, "--symbols"), usual_rate(design) if ser is None else ser
    names = [name.strip().lower().removeprefix("word_lengths.") for name in signal or []]
    flags = {"max_loss_db": max_loss, "signals": names, "all": everything, "ser": ser, "symbols": count, "seed": seed}
    study, *former = (
        {"receiver": each.receiver.stored_name, **describe(each), **flags} | ({"core": core} if core else {})
        for each in (design, *former_designs(design))
    )
    with ExitStack() as stack:
        if out:
            stack.enter_context(own_folder(out, (*report.FILES, report.TABLE_FILE, PROGRESS_FILE)))
            report.claim_folder(out, study, *former)
        memory = stack.enter_context(open_memory(out, study))
        with progress_bar(quiet=json) as progress, resumable(out):
            found = study_word_lengths(
                design,
                max_loss,
                signals=names,
                everything=everything,
                ser=ser,
                symbols=count,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                progress=progress,
                core=core,
                memory=memory,
            )
            formats = WordLengths(**{name: Format.parse(text) for name, text in found.word_lengths.items()})
            designs = {"before": design, "after": replace(design, word_lengths=formats)}
            area = _area(designs, core, progress) if estimate and max_loss is not None else {}
        if json:
            print_json({"link": link, **asdict(found), **area})
        else:
            _print_signals(found)
            for when, own in area.get("area", {}).items():
                print(f"The core {when} the search: {own['lut4']:,} LUT4 and {own['dsp']} multipliers")
        if out:
            texts = link_texts(designs["after"], report.LINK_FILE, report.CODEBOOK_FILE)
            report.save_quantization(out, link, found, study, {} if max_loss is None else texts, area)
    if json:
        return
    if out:
        typer.echo(
            f"Saved quantize.png, .csv and .json{'' if max_loss is None else ', and link.toml,'} in {out}", err=True
        )
    elif max_loss is not None:
        typer.echo("Give --out DIR to get these formats as a link file.", err=True)


def _area(designs: dict[str, "Design"], core: str | None, progress: Callable[[str], None]) -> dict[str, Any]:
    """A design that has no RTL, or fails in synthesis, still keeps its search."""
    from scma_golden.errors import InputError
    from scma_sim.fpga.estimate import bare_area
    from scma_sim.tools.run import ToolError

    progress("synthesising the core, before and after, which --no-estimate skips")
    try:
        return {"area": {when: bare_area(design, core) for when, design in designs.items()}}
    except (InputError, ToolError) as error:
        log.warning("The core's area is not known: %s", error)
        return {}


def _print_signals(found: "Quantization") -> None:
    def shown(loss: "Quantization | Trial") -> str:
        return f">{loss.loss_db:g}".rjust(5) if loss.is_bound else f"{loss.loss_db:z5.2f}"

    rows = [("signal", "format", "least", "greatest", "saturated", "bits: loss in dB, the others ample")]
    for signal in found.signals:
        kept = " (kept)" * (found.max_loss_db is not None and not signal.searched)
        losses = "  ".join(f"{trial.width:2}: {shown(trial)}" for trial in signal.sweep[-SHOWN_WIDTHS:])
        share = f"{signal.saturated / signal.values:.2g}"
        rows.append((signal.name, signal.format + kept, f"{signal.least:.4g}", f"{signal.greatest:.4g}", share, losses))
    print_table(rows, text_columns=2)
    margin = f" ± {found.standard_error_db:.2f}" * (not found.is_bound)
    print(
        "\nA range includes every entry of the signal's tables, read or not.\n"
        f"Together the formats lose {shown(found).strip()}{margin} dB. "
        f"{'Frame errors' if found.counts_frames else 'Errors'} in {found.symbols} symbols, "
        f"fixed against float {found.reference}:\n"
        f"  {found.symbol_errors} against {found.reference_errors} at Es/N0 = {found.snr_db:g} dB\n"
        f"  {found.floor_errors} against {found.reference_floor_errors} at {found.floor_snr_db:g} dB"
    )
