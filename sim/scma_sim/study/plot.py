"""Drawing error-rate curves."""

import io
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from scma_sim.study.ser import Curve

# RTL and fixed point coincide, so RTL is drawn as rings around the other's marks.
STYLES: dict[str, dict[str, Any]] = {
    "float": {"linestyle": "-", "marker": "."},
    "fixed": {"linestyle": "--", "marker": "x"},
    "rtl": {"linestyle": "none", "marker": "o", "markersize": 11, "markerfacecolor": "none"},
}


def plot_png(curves: Sequence[Curve], title: str, by_ebn0: bool) -> bytes:
    """SER with its intervals. A point with no errors is drawn as its upper bound, a triangle."""
    figure = Figure(figsize=(7, 4.4), dpi=120, layout="constrained")
    axes = figure.subplots()
    for number, curve in enumerate(curves):
        color, label = f"C{number % 10}", f"{curve.receiver}, {curve.arithmetic}"
        points = sorted(((p.ebn0_db if by_ebn0 else p.snr_db, p) for p in curve.points), key=lambda pair: pair[0])
        measured = [(x, point) for x, point in points if point.symbol_errors]
        axes.plot(
            [x for x, _ in measured], [p.ser for _, p in measured], color=color, label=label, **STYLES[curve.arithmetic]
        )
        for x, point in points:
            if point.symbol_errors:
                axes.vlines(x, *point.ser_interval, color=color, alpha=0.35)
            else:
                axes.plot(x, point.ser_interval[1], "v", color=color)
    axes.set_yscale("log")
    axes.set_title(title, parse_math=False)
    axes.set(xlabel=f"{'Eb' if by_ebn0 else 'Es'}/N0 (dB)", ylabel="symbol error rate")
    axes.grid(which="both", alpha=0.25)
    axes.legend()
    image = io.BytesIO()
    figure.savefig(image, format="png", metadata={"Software": None})
    return image.getvalue()
