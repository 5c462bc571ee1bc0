"""The figures and tables of docs/uplink.md: python examples/uplink_figures.py uplink.png. It takes 20 minutes."""

import sys
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scma_sim import Study, load_design

MARKERS, DASHES = "osD^vP", ("-", "--")


class Panel(NamedTuple):
    title: str
    target: float
    by_ebn0: bool
    curves: dict[str, tuple[str, dict[str, Any], range]]
    """By label: the link, its settings, and the sweep."""


def detectors(name: str, settings: dict[str, Any], sweep: range) -> dict[str, tuple[str, dict[str, Any], range]]:
    return {f"{each}, {name}": ("uplink", settings | {"receiver": each}, sweep) for each in ("spa:6", "epa:3")}


LOADS = {4: "qpsk-4x4", 6: "paper", 8: "rotation-8x4", 12: "rotation-12x4"}
PANELS = [
    Panel(
        "GFDM against OFDM",
        1e-3,
        False,
        {
            "OFDM, 1 antenna": ("ofdm-uplink", {"antennas": 1, "subcarriers": 224}, range(12, 25, 2)),
            "GFDM, 1 antenna": ("gfdm-uplink", {"antennas": 1}, range(12, 23, 2)),
            "OFDM, 2 antennas": ("ofdm-uplink", {"subcarriers": 224}, range(6, 17, 2)),
            "GFDM, 2 antennas": ("gfdm-uplink", {}, range(6, 17, 2)),
        },
    ),
    Panel(
        "epa against spa",
        1e-2,
        False,
        detectors("M = 4, 4 antennas", {"antennas": 4}, range(2, 10))
        | detectors("M = 4, 2 antennas", {"antennas": 2}, range(7, 16))
        | detectors("M = 16, 4 antennas", {"antennas": 4, "codebook": "lattice-m16"}, range(7, 13)),
    ),
    Panel(
        "The load, with epa",
        0.1,
        True,
        {
            f"{users} users": ("nr-uplink", {"codebook": name, "receiver": "epa+layered"}, range(0, 11, 2))
            for users, name in LOADS.items()
        },
    ),
    Panel(
        "Estimation and activity",
        0.1,
        False,
        {
            f"{estimator}, activity {activity}": (
                "nr-uplink",
                {"estimator": estimator, "activity": activity},
                range(0, 11, 2),
            )
            for estimator in ("perfect", "lmmse", "ls")
            for activity in (1, 0.5)
        },
    ),
]


def draw(axes: Axes, panel: Panel) -> None:
    """Also prints a row for each curve, with the counts on both sides of the target."""
    for number, (label, (link, settings, sweep)) in enumerate(panel.curves.items()):
        design = load_design(link, settings)
        offset, is_coded = panel.by_ebn0 * design.link.ebn0_to_snr_db, bool(design.link.code)
        limits = (1000, 4_000_000) if is_coded else (10_000, 2_000_000)
        (curve,) = Study([design], [at + offset for at in sweep], ["float"], *limits).run()
        records = [point.as_record() for point in curve.points]
        errors, chances = ("frame_errors", "frames") if is_coded else ("symbol_errors", "symbols")
        rates = [own[errors] / own[chances] for own in records]
        axes.semilogy(sweep, rates, DASHES[number % 2], marker=MARKERS[number], markersize=4, label=label)

        needed = np.interp(-np.log(panel.target), -np.log(rates), sweep)
        beside = [(at, own) for at, own in zip(sweep, records, strict=True) if abs(at - needed) < sweep.step]
        counts = "; ".join(f"{own[errors]:,} / {own[chances]:,} at {at}" for at, own in beside)
        if "misses" in (nearest := beside[0][1]):
            counts += ". At the first, {misses} / {turns:,} missed, {false_alarms} / {silences:,} false".format(
                **nearest
            )
        print(f"| {label} | {needed:.2f} | {counts} |", flush=True)
    axes.set(title=panel.title, xlabel=f"{'Eb' if panel.by_ebn0 else 'Es'}/N0 at each antenna (dB)")
    axes.set_ylabel("block error rate" if is_coded else "symbol error rate")
    axes.grid(which="both", alpha=0.25)
    axes.legend(fontsize="small")


if __name__ == "__main__":
    figure = Figure(figsize=(10, 7.5), dpi=100, layout="constrained")
    for own_axes, own_panel in zip(figure.subplots(2, 2).flat, PANELS, strict=True):
        draw(own_axes, own_panel)
    figure.savefig(sys.argv[1])
