"""`decode --plot`: what a radio engineer looks at."""

import logging
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.receive.protocols import equalize
from scma_golden.waveform.gfdm import signed_bins
from scma_sim.files.atomic import prepare_folder, write_atomically
from scma_sim.files.images import check_image_file, render
from scma_sim.files.text import printable
from scma_sim.recording.probe import Probe
from scma_sim.recording.scan import Arrival, Scan

log = logging.getLogger(__name__)

CREATOR = "scma decode"
MOST_CLUSTERS = 2000
COLOURS = {"CRC OK": "tab:green", "damaged": "tab:red"}


@contextmanager
def plotting(scan: Scan, design: Design, path: Path, rate: float | None) -> Iterator[Probe]:
    """Watches a scan, and draws when it ends, also if it ends with no burst."""
    kind, probe = check_image_file(path, CREATOR, "--plot"), Probe(scan)
    prepare_folder(path.parent)

    def save(title: str) -> None:
        write_atomically(path, render(draw(probe, design, title, rate), kind, CREATOR))

    try:
        yield probe
    except InputError as error:
        save(cause := str(error).replace(". --plot FILE.png shows the signal", ""))
        raise InputError(f"{cause}. See {path}") from None
    good = sum(burst.crc_ok for burst in probe.bursts)
    save(f"CRC OK in {good} of {len(probe.bursts)} bursts; {len(probe.refused)} other preambles")
    log.info("Saved %s", path)


def draw(probe: Probe, design: Design, title: str, rate: float | None) -> Figure:
    figure = Figure(figsize=(12, 9), dpi=100, layout="constrained")
    figure.suptitle(textwrap.fill(printable(title), 140), parse_math=False, fontsize="medium")
    (spectrum, metric), (channel, snr), (constellation, offset) = figure.subplots(3, 2)
    snr.sharex(metric)
    offset.sharex(metric)
    _spectrum(spectrum, probe, design.link, rate)
    _timing_metric(metric, probe)
    _bursts(snr, offset, probe, design.link, rate)
    channel.set(title="Channel", xlabel="Frequency (cycles a sample)", ylabel="|H|² (dB)")
    constellation.set(title="After the equalizer", xlabel="I", ylabel="Q", aspect="equal", adjustable="datalim")
    if probe.weakest:
        _channel(channel, probe.weakest)
        _constellation(constellation, probe.weakest, design)
    for axes in (channel, constellation, snr) if probe.weakest is None else ():
        axes.text(0.5, 0.5, "No header was read", transform=axes.transAxes, ha="center", color="grey")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure


def _spectrum(axes: Axes, probe: Probe, link: Link, rate: float | None) -> None:
    frequencies, levels_db = probe.spectrum()
    scale, unit = (rate / 1e6, "MHz") if rate else (1, "cycles a sample")
    axes.plot(frequencies * scale, levels_db, linewidth=0.8)
    is_used = np.isin(np.round(frequencies * link.block_length) % link.block_length, link.multicarrier.training_bins)
    band = axes.fill_between(frequencies * scale, 0, 1, where=is_used, transform=axes.get_xaxis_transform(), alpha=0.12)
    axes.legend([band], ["where the link's bursts should lie"], loc="lower center")
    axes.set(title="Spectrum", xlabel=f"Frequency ({unit})", ylabel="Power density (dB, full scale)")


def _timing_metric(axes: Axes, probe: Probe) -> None:
    axes.plot(*probe.timing_metric(), linewidth=0.6)
    axes.axhline(probe.pattern.threshold, color="grey", linestyle="--", label="threshold")
    axes.set(title="Timing metric: a preamble is a peak", xlabel="Sample", ylim=(0, 1.05))
    axes.legend(loc="upper right")


def _bursts(snr: Axes, offset: Axes, probe: Probe, link: Link, rate: float | None) -> None:
    scale, unit = (rate / 1e3, "kHz") if rate else (link.subcarriers, "subcarriers")
    for (label, colour), crc_ok in zip(COLOURS.items(), (True, False), strict=True):
        if bursts := [burst for burst in probe.bursts if burst.crc_ok == crc_ok]:
            starts = [burst.start for burst in bursts]
            snr.plot(starts, [burst.snr_db for burst in bursts], "o", color=colour, label=label)
            offsets = [burst.frequency_offset / link.subcarriers * scale for burst in bursts]
            offset.plot(starts, offsets, "o", color=colour, label=label)
    if probe.refused:
        starts, offsets = [each.start for each in probe.refused], [each.frequency * scale for each in probe.refused]
        offset.plot(starts, offsets, "x", color="grey", label="a preamble, but no header of this link and file")
    snr.set(title="SNR of each burst", xlabel="Sample", ylabel="Es/N0 (dB)")
    offset.set(title="Frequency offset of each burst", xlabel="Sample", ylabel=f"Offset ({unit})")
    for axes in (snr, offset):
        axes.ticklabel_format(axis="y", useOffset=False)
        if axes.lines:
            axes.legend()


def _channel(axes: Axes, arrival: Arrival) -> None:
    link, channel = arrival.plan.link, arrival.burst.received.channel
    bins = signed_bins(link.block_length)
    is_used, order = np.isin(np.arange(link.block_length), link.multicarrier.training_bins), np.argsort(bins)
    for block, label in ((0, "first block"), (-1, "last block")):
        levels_db = np.where(is_used, 20 * np.log10(np.maximum(abs(channel[block]), 1e-5)), np.nan)
        axes.plot(bins[order] / link.block_length, levels_db[order], label=label)
    low, high = axes.get_ylim()
    axes.set(title=f"Channel of burst {arrival.header.number}, the weakest", ylim=(min(low, -3), max(high, 3)))
    axes.legend()


def _constellation(axes: Axes, arrival: Arrival, design: Design) -> None:
    """Each resource has its own points, so only the first is drawn."""
    link = design.link
    means = equalize(design.uncoded(), arrival.burst.received[: -(-MOST_CLUSTERS // link.clusters)]).mean[:, 0]
    axes.plot(means.real, means.imag, ".", markersize=2, label="received")
    if link.codebook.combinations(link.codebook.graph.users_on[0]) <= MOST_CLUSTERS:
        points = link.codebook.points(0).ravel()
        axes.plot(points.real, points.imag, "k+", markersize=5, linewidth=0.5, label="the codebook's points")
    axes.set(title=f"Resource 0 of burst {arrival.header.number}, after the equalizer")
    axes.legend(loc="upper right", fontsize="small")
