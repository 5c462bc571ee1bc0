"""The files of a study of word lengths: quantize.json, .csv and .png, and after a search link.toml."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from scma_golden.errors import InputError
from scma_golden.numbers.format import Format
from scma_sim.files.atomic import write_atomically
from scma_sim.files.csv_text import csv_text
from scma_sim.files.images import render
from scma_sim.quantize.run import Quantization, Signal
from scma_sim.tools.run import PACKAGE

QUANTIZE_VERSION = 1
LINK_FILE, CODEBOOK_FILE = "link.toml", "codebook.cb"
FILES = ("quantize.json", "quantize.png", LINK_FILE, CODEBOOK_FILE)
TABLE_FILE = "quantize.csv"
COLUMNS = 5
SHOWN_LOSS_DB = 1


def claim_folder(folder: Path, *forms: Mapping[str, Any]) -> None:
    """Refuse a folder with files that this very study, in one of its forms, did not write."""
    if not (found := [name for name in (*FILES, TABLE_FILE) if (folder / name).exists()]):
        return
    try:
        saved = json.loads((folder / FILES[0]).read_bytes())
        if saved["study"] in forms:
            written = saved["files"]
            found = [name for name in found if name in FILES[2:] and (folder / name).read_text() != written.get(name)]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        pass
    if found:
        raise InputError(f"--out: {folder / found[0]} is of a different study, or was edited: choose another folder")


def save_quantization(
    folder: Path,
    link: str,
    found: Quantization,
    study: Mapping[str, Any],
    texts: Mapping[str, str],
    more: Mapping[str, Any],
) -> None:
    """`texts` are the link's files, and `more` goes into the JSON."""
    record = {"version": QUANTIZE_VERSION, "package": version(PACKAGE), "link": link, **asdict(found), **more}
    write_atomically(folder / FILES[0], json.dumps(record | {"study": study, "files": texts}, indent=1).encode())
    for name, text in texts.items():
        write_atomically(folder / name, text.encode())
    write_atomically(folder / TABLE_FILE, _as_csv(found).encode())
    write_atomically(folder / FILES[1], render(_draw(link, found)))


def _as_csv(found: Quantization) -> str:
    """A row for each trial of each signal."""
    rows = [
        {"signal": signal.name, "chosen_format": signal.format, **vars(trial), "snr_db": found.snr_db}
        for signal in found.signals
        for trial in signal.sweep
    ]
    return csv_text(rows)


def _draw(link: str, found: Quantization) -> Figure:
    columns = min(COLUMNS, len(found.signals))
    rows = -(-len(found.signals) // columns)
    figure = Figure(figsize=(10, 2.3 + 1.5 * rows + 0.17 * len(found.signals)), dpi=100, layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=[1.3 + 1.5 * rows, 1 + 0.17 * len(found.signals)])
    losses, ranges = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    panels = losses.subplots(rows, columns, sharey=True, squeeze=False).ravel()
    for axes, signal in zip(panels, found.signals, strict=False):
        _draw_sweep(axes, signal)
    for axes in panels[len(found.signals) :]:
        axes.remove()
    losses.suptitle(f"{Path(link).stem} link, {found.receiver}, Es/N0 = {found.snr_db:g} dB", parse_math=False)
    heading = "word length, in bits, with the other signals ample"
    losses.legend(*panels[0].get_legend_handles_labels(), title=heading, loc="outside lower center", ncols=3)
    losses.supylabel("loss (dB)", size="medium")
    _draw_ranges(ranges.subplots(), found.signals)
    ranges.legend(loc="outside lower center", ncols=2)
    return figure


def _draw_sweep(axes: Axes, signal: Signal) -> None:
    widths, losses, errors = zip(*((t.width, t.loss_db, t.standard_error_db) for t in signal.sweep), strict=True)
    axes.errorbar(widths, losses, errors, fmt=".-", label="the loss, and its standard error")
    beyond = [trial.width for trial in signal.sweep if trial.is_bound or trial.loss_db > SHOWN_LOSS_DB]
    axes.plot(beyond, [0.95 * SHOWN_LOSS_DB] * len(beyond), "^", color="C0", label="a loss beyond the scale")
    axes.axvline(Format.parse(signal.format).width, color="C1", linestyle="--", label="the format in the title")
    axes.set_title(f"{signal.name}, {signal.format}", size="small")
    axes.set_ylim(-0.08, SHOWN_LOSS_DB)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.grid(alpha=0.25)


def _draw_ranges(axes: Axes, signals: list[Signal]) -> None:
    for row, signal in enumerate(signals):
        format, peak = Format.parse(signal.format), max(-signal.least, signal.greatest)
        step, limit = 2.0**-format.fraction, 2.0**format.integer
        axes.hlines(
            row, step, limit, linewidth=7, alpha=0.5, label="" if row else "the format, from its step to its limit"
        )
        axes.plot(
            max(peak, step), row, "|", color="C3", markeredgewidth=2, label="" if row else "the greatest magnitude"
        )
        if signal.saturated:
            axes.annotate(
                f"{signal.saturated / signal.values:.2g} saturate",
                (max(peak, limit), row),
                (6, 0),
                textcoords="offset points",
                va="center",
                size="x-small",
            )
    axes.set_xscale("log", base=2)
    axes.set_yticks(range(len(signals)), [signal.name for signal in signals], size="small")
    axes.margins(x=0.12)
    axes.set_ylim(len(signals) - 0.5, -0.5)
    axes.grid(axis="x", alpha=0.25)
