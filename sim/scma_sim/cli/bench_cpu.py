"""`scma bench-cpu`"""

from dataclasses import asdict
from typing import Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_json, print_table, progress_bar


def bench_cpu(
    rounds: Annotated[int, typer.Option(min=1, help="Turns that each engine takes.")] = 5, json: options.Json = False
) -> None:
    """Time studies and decoders on each engine, and on one job and two. It needs an idle machine, and some minutes."""
    from scma_sim.bench.studies import bench_studies

    with progress_bar(quiet=json) as progress:
        speeds, scalings = bench_studies(rounds, progress)
        from scma_sim.bench.decoders import bench_decoders  # it loads numba, which would count in the peaks
        from scma_sim.bench.sync import bench_sync
        from scma_sim.bench.uplink import bench_uplink

        speeds += bench_decoders(rounds, progress)
        steps, uplink = bench_sync(rounds, progress), bench_uplink(rounds, progress)
    if json:
        print_json(
            {
                "speeds": list(map(asdict, speeds)),
                "scalings": list(map(asdict, scalings)),
                "recording": list(map(asdict, steps)),
                "uplink": list(map(asdict, uplink)),
            }
        )
        return
    heads = "link", "receiver", "arithmetic", "engine", "Mb/s", "times slower", "drawing alone"
    rows: list[tuple[str, ...]] = [heads]
    for speed in speeds:
        limit = f"{speed.drawing_mbps:.3g}" if speed.drawing_mbps else ""
        case = speed.link, speed.receiver, speed.arithmetic, speed.engine
        rows.append((*case, f"{speed.mbps:.3g}", f"{speed.speedup:.1f}", limit))
    print_table(rows, text_columns=4)
    print()
    alone = {(s.link, s.symbols): s.seconds for s in scalings if s.jobs == 1}
    rows = [("link", "jobs", "symbols", "seconds", "times one job", "peak MB")]
    for s in scalings:
        figures = f"{s.seconds:.1f}", f"{alone[s.link, s.symbols] / s.seconds:.2f}", f"{s.peak_megabytes:.0f}"
        rows.append((s.link, str(s.jobs), f"{s.symbols:,}", *figures))
    print_table(rows, text_columns=1)
    print()
    speeds_by_step = [(step.link, step.step, f"{step.msps:.3g}") for step in steps]
    print_table([("link", "step of decoding a recording", "Msample/s"), *speeds_by_step], text_columns=2)
    print()
    timings = [(each.case, f"{each.microseconds:.3g}", f"{each.times_first:.2f}") for each in uplink]
    print_table([("uplink receiver", "µs a symbol", "times the first"), *timings], text_columns=1)
