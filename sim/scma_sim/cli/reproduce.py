"""`scma reproduce`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_json, print_table, progress_bar, resumable


def reproduce(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A paper, or one of its figures. Without it, list them.")
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help="Few blocks, in under two minutes.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default build/reproduce, or build/reproduce-quick.")
    ] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    json: options.Json = False,
) -> None:
    """Run a paper's figures, and say which of its claims hold."""
    from scma_sim.papers.reproduce import reproduce

    if name is None:
        _list_figures(json)
        return
    folder = out or Path("build/reproduce-quick" if quick else "build/reproduce")
    with progress_bar(quiet=json) as progress, resumable(folder):
        figures = reproduce(name, folder, quick=quick, seed=seed, jobs=jobs, scheduler=scheduler, progress=progress)
    if json:
        print_json({"quick": quick, "seed": seed, "figures": [asdict(figure) for figure in figures]})
        return
    for figure in figures:
        print(f"{figure.name}: {figure.title}")
        for finding in figure.claims:
            print(f"  {finding.verdict:16}{finding.claim}\n  {'':16}  {finding.evidence}")
    typer.echo(f"Saved {', '.join(figure.name + '.png' for figure in figures)} in {folder}", err=True)


def _list_figures(as_json: bool) -> None:
    from scma_sim.papers.reproduce import PAPERS, chosen_figures

    titles = {}
    for number, paper in PAPERS.items():
        titles[number] = f'{paper.authors}, "{paper.title}"'
        titles |= {name: figure.title for name, figure in chosen_figures(number).items()}
    if as_json:
        print_json({"names": titles})
    else:
        print_table(list(titles.items()), text_columns=2)
