"""`scma quantize`"""

from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_json, print_table, progress_bar

if TYPE_CHECKING:
    from scma_sim.quantize.run import Quantization

SHOWN_WIDTHS = 6


def quantize(
    link: options.Link = "gfdm",
    max_loss: Annotated[
        float | None, typer.Option(metavar="DB", help="Search for the cheapest formats that lose no more than this.")
    ] = None,
    signal: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this signal. Repeatable.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Search the ports and the integer bits too.")] = False,
    ser: Annotated[float, typer.Option(help="The symbol error rate at which losses are taken.")] = 1e-3,
    symbols: Annotated[float, typer.Option(metavar="N", help="For each trial of one signal.")] = 4_000_000,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save quantize.png, quantize.json and a search's link.toml here.")
    ] = None,
    receiver: options.Receiver = None,
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    json: options.Json = False,
    core: Annotated[str | None, typer.Option(help="modem measures whole bursts through that core.")] = None,
) -> None:
    """Show each signal's range, saturation and loss against its word length, or find the word lengths."""
    from scma_golden.link.word_lengths import WordLengths
    from scma_golden.numbers.format import Format
    from scma_sim.files.atomic import own_folder
    from scma_sim.files.link.describe import describe
    from scma_sim.files.link.former import former_designs
    from scma_sim.files.link.write import link_texts
    from scma_sim.quantize import report
    from scma_sim.quantize.run import study_word_lengths

    options.load_plugins(plugins)
    design, count = (
        options.design_from(link, settings, receiver=receiver, codebook=codebook, variable=variable, axes=axes),
        options.count(symbols, "--symbols"),
    )
    names = [name.strip().lower().removeprefix("word_lengths.") for name in signal or []]
    flags = {"max_loss_db": max_loss, "signals": names, "all": everything, "ser": ser, "symbols": count, "seed": seed}
    study, *former = (
        {"receiver": each.receiver.stored_name, **describe(each), **flags} | ({"core": core} if core else {})
        for each in (design, *former_designs(design))
    )
    with ExitStack() as stack:
        if out:
            stack.enter_context(own_folder(out, report.FILES))
            report.claim_folder(out, study, *former)
        with progress_bar(quiet=json) as progress:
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
            )
        if json:
            print_json({"link": link, **asdict(found)})
        else:
            _print_signals(found)
        if out:
            formats = WordLengths(**{name: Format.parse(text) for name, text in found.word_lengths.items()})
            texts = link_texts(replace(design, word_lengths=formats), report.LINK_FILE, report.CODEBOOK_FILE)
            report.save_quantization(out, link, found, study, {} if max_loss is None else texts)
    if json:
        return
    if out:
        typer.echo(
            f"Saved quantize.png, quantize.json{'' if max_loss is None else ' and link.toml'} in {out}", err=True
        )
    elif max_loss is not None:
        typer.echo("Give --out DIR to get these formats as a link file.", err=True)


def _print_signals(found: "Quantization") -> None:
    from scma_sim.quantize.meter import MOST_LOSS_DB

    def shown(loss_db: float) -> str:
        return f"{loss_db:5.2f}" if loss_db < MOST_LOSS_DB else f">{MOST_LOSS_DB:g}".rjust(5)

    rows = [("signal", "format", "least", "greatest", "saturated", "bits: loss in dB, the others ample")]
    for signal in found.signals:
        kept = " (kept)" * (found.max_loss_db is not None and not signal.searched)
        losses = "  ".join(f"{trial.width:2}: {shown(trial.loss_db)}" for trial in signal.sweep[-SHOWN_WIDTHS:])
        share = f"{signal.saturated / signal.values:.2g}"
        rows.append((signal.name, signal.format + kept, f"{signal.least:.4g}", f"{signal.greatest:.4g}", share, losses))
    print_table(rows, text_columns=2)
    margin = f" ± {found.standard_error_db:.2f}" * (found.loss_db < MOST_LOSS_DB)
    print(
        "\nA range includes every entry of the signal's tables, read or not.\n"
        f"Together the formats lose {shown(found.loss_db).strip()}{margin} dB. "
        f"Errors in {found.symbols} symbols, fixed against float {found.reference}:\n"
        f"  {found.symbol_errors} against {found.reference_errors} at Es/N0 = {found.snr_db:g} dB\n"
        f"  {found.floor_errors} against {found.reference_floor_errors} at {found.floor_snr_db:g} dB"
    )
