"""A benchmark's files: bench.md, bench.png and bench.json."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from scma_golden.errors import InputError
from scma_sim.bench.cpu import Baseline
from scma_sim.bench.points import POINTS
from scma_sim.bench.run import Row
from scma_sim.files.atomic import write_atomically
from scma_sim.files.images import render
from scma_sim.fpga.build import BaseReport, CodedReport, Report
from scma_sim.study.loss import Threshold

BENCH_VERSION = 1
PUBLISHED_MBPS = {"Ghaffari et al., four AVX cores": 75, "Chang and Tsai, 40 nm ASIC, a larger system": 364}
TEXT_COLUMNS = 3


def table(rows: Sequence[Row]) -> list[list[str]]:
    """The first line is the heading."""

    def cells(row: Row) -> dict[str, str]:
        report = row.report
        return {
            "Point": row.name,
            "Receiver": report.receiver,
            "Device, grade": f"{report.device.removeprefix('LFE5U-')}, {report.speed_grade}",
            "LUT4": f"{report.lut4:,}",
            "Multipliers": str(report.dsp),
            "RAMs": str(report.bram),
            "Routed, MHz": f"{report.fmax_mhz:.1f}",
            "Clock, MHz": f"{report.clock_mhz:.1f}",
            "Mb/s": f"{report.throughput_mbps:,.1f}" if report.timing_met else "timing failed",
            "Msample/s": f"{report.sample_rate_msps:.2f}" if report.sample_rate_msps else "",
            "Latency, clocks": f"{report.latency_clocks:,}",
            "Loss, dB": f"{row.loss_db:.2f}",
            "CPU, Mb/s": f"{row.cpu.throughput_mbps:.2f}",
        }

    return [list(cells(rows[0])), *(list(cells(row).values()) for row in rows)]


def _markdown(rows: Sequence[Row]) -> str:
    heading, *lines = table(rows)
    rule = ["---" if column < TEXT_COLUMNS else "--:" for column in range(len(heading))]
    return "".join(f"| {' | '.join(line)} |\n" for line in (heading, rule, *lines))


def _plot(rows: Sequence[Row]) -> bytes:
    figure = Figure(figsize=(8, 5.6), dpi=120, layout="constrained")
    axes = figure.subplots()
    colors = {link: f"C{number}" for number, link in enumerate(dict.fromkeys(row.link for row in rows))}
    fastest_grade = max(row.report.speed_grade for row in rows)
    for number, row in enumerate(rows):
        place, color = (row.report.lut4, row.report.throughput_mbps or 0), colors[row.link]
        is_fastest = row.report.speed_grade == fastest_grade
        label = f"{row.link}, grade {row.report.speed_grade}"
        axes.plot(*place, "o", color=color, markerfacecolor=color if is_fastest else "none", label=label)
        if is_fastest:
            side = -1 if number % 2 else 1  # neighbours in the table are often neighbours here
            align = "left" if side > 0 else "right"
            axes.annotate(row.name, place, (7 * side, 0), textcoords="offset points", ha=align, va="center", size=8)

    quickest = max(rows, key=lambda row: row.cpu.throughput_mbps)
    marks = {f"our fastest kernel, {quickest.cpu.receiver} on one CPU core": quickest.cpu.throughput_mbps}
    for label, mbps in (marks | PUBLISHED_MBPS).items():
        axes.axhline(mbps, color="grey", linestyle=":", linewidth=1)
        axes.text(0.01, mbps, label, transform=axes.get_yaxis_transform(), va="bottom", color="dimgrey", size=8)
    axes.set(xscale="log", yscale="log", xlabel="LUT4", ylabel="Mb/s", title="Routed cores on the ECP5")
    axes.set_xticks([4000, 8000, 16_000, 32_000, 64_000])
    axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
    axes.margins(x=0.15)
    axes.grid(alpha=0.25)
    handles = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=3, fontsize=8)
    return render(figure)


def summary(rows: Sequence[Row]) -> dict[str, object]:
    return {"points": [asdict(row) | {"loss_db": row.loss_db} for row in rows]}


def _report(**values: Any) -> BaseReport:
    """An earlier release's says nothing of the PLL or of hold times."""
    if "mean_rounds" in values:
        return CodedReport(**values)
    return Report(**values) if "pll" in values else BaseReport(**values)


def load_bench(folder: Path) -> list[Row]:
    """The rows that an earlier run left there."""
    path = folder / "bench.json"
    if not path.exists():
        return []
    try:
        saved = json.loads(path.read_bytes())
        if saved["version"] != BENCH_VERSION:
            raise ValueError
        parts: dict[str, Callable[..., Any]] = {
            "report": _report,
            "fixed": Threshold,
            "reference": Threshold,
            "cpu": Baseline,
        }
        return [
            Row(row["name"], row["link"], **{key: kind(**row[key]) for key, kind in parts.items()})
            for row in saved["points"]
        ]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"--out: {path} is not a benchmark that this release reads: choose another folder") from None


def save_bench(folder: Path, rows: Sequence[Row]) -> None:
    """Rows that are already there stay, unless one of these has their name."""
    named = {row.name: row for row in (*load_bench(folder), *rows)}
    rows = [named[name] for name in dict.fromkeys([*POINTS, *named]) if name in named]
    write_atomically(folder / "bench.json", json.dumps({"version": BENCH_VERSION, **summary(rows)}, indent=1).encode())
    write_atomically(folder / "bench.md", _markdown(rows).encode())
    write_atomically(folder / "bench.png", _plot(rows))
