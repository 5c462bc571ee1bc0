"""`scma bench`"""

from pathlib import Path
from typing import Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_json, print_table, progress_bar


def bench(
    points: Annotated[list[str] | None, typer.Argument(metavar="[POINT]...", help="By default, all.")] = None,
    seeds: Annotated[int, typer.Option(min=1, help="Placer seeds to try for each point.")] = 1,
    jobs: Annotated[int, typer.Option(min=1, max=1024, help="Builds at a time.")] = 1,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the table, the plot and the builds.")] = Path(
        "build/bench"
    ),
    json: options.Json = False,
) -> None:
    """Build the benchmark's cores, and tabulate their size, speed and loss. The first run takes hours."""
    from scma_sim.bench.points import chosen_points
    from scma_sim.bench.report import TEXT_COLUMNS, load_bench, save_bench, summary, table
    from scma_sim.bench.run import run_bench

    chosen = chosen_points(points or [])
    load_bench(out)  # refuses a foreign file before the hours of work
    with progress_bar(quiet=json) as progress:
        rows = run_bench(chosen, out, seeds, jobs, progress)
    if json:
        print_json(summary(rows))
    else:
        print_table(table(rows), TEXT_COLUMNS)
    save_bench(out, rows)
    if not json:
        typer.echo(f"Saved bench.md, bench.png and bench.json in {out}", err=True)
