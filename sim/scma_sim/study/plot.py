"""Drawing error-rate curves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scma_golden.errors import InputError
from scma_sim.files.text import printable
from scma_sim.study.curves import CodedPoint, Curve, Point

# RTL and fixed point coincide, so RTL is drawn as rings around the other's marks.
STYLES: dict[str, dict[str, Any]] = {
    "float": {"linestyle": "-", "marker": "."},
    "fixed": {"linestyle": "--", "marker": "x"},
    "rtl": {"linestyle": "none", "marker": "o", "markersize": 11, "markerfacecolor": "none"},
}
COUNTED = {"ser": "symbol", "ber": "bit", "fer": "frame", "bler": "block", "users": "symbol"}
MORE_MARKERS = "sD^P*"
"""For when the ten colours have run out."""


class Mark(NamedTuple):
    x: float
    rate: float
    low: float
    high: float


def labelled(curves: Sequence[Curve], prefix: str = "") -> list[tuple[str, Curve]]:
    return [(f"{prefix}{curve.receiver}, {curve.arithmetic}", curve) for curve in curves]


def draw_curves(curves: Sequence[tuple[str, Curve]], title: str, by_ebn0: bool, rate: str = "ser") -> Figure:
    """`rate` is a key of `COUNTED`. A point with no errors is drawn as its upper bound, a triangle."""
    counted, rate = COUNTED[rate], "fer" if rate == "bler" else rate
    figure = Figure(figsize=(7, 4.4), dpi=120, layout="constrained")
    axes, number = figure.subplots(), 0
    for label, curve in curves:
        for suffix, marks in _lines(curve, by_ebn0, rate).items():
            style = STYLES.get(curve.arithmetic, STYLES["float"]) | {"color": f"C{number % 10}"}
            if number >= 10:
                style["marker"] = MORE_MARKERS[(number // 10 - 1) % len(MORE_MARKERS)]
            _draw_line(axes, sorted(marks), printable(label + suffix), style)
            number += 1
    axes.set_yscale("log")
    # The interval of a lone error may reach down by dozens of decades.
    heights = [height for line in axes.lines for height in np.ravel(line.get_ydata()) if height > 0]
    axes.set_ylim(max(axes.get_ylim()[0], min(heights) / 5), min(axes.get_ylim()[1], 5 * max(heights)))
    axes.set_title("\n".join(map(printable, title.split("\n"))), parse_math=False)
    axes.set(xlabel=f"{'Eb' if by_ebn0 else 'Es'}/N0 (dB)", ylabel=f"{counted} error rate")
    axes.grid(which="both", alpha=0.25)
    lines = [line for line in axes.lines if line.get_gid()]
    for text in axes.legend(lines, [str(line.get_label()) for line in lines], fontsize="small").get_texts():
        text.set_parse_math(False)
    return figure


def _lines(curve: Curve, by_ebn0: bool, rate: str) -> dict[str, list[Mark]]:
    def x(point: Point) -> float:
        return point.ebn0_db if by_ebn0 else point.snr_db

    if rate == "fer" and not all(isinstance(point, CodedPoint) for point in curve.points):
        raise InputError(f"the results of {curve.receiver} have no frames, since their link has no code")
    if rate != "users":
        return {"": [Mark(x(p), getattr(p, rate), *getattr(p, f"{rate}_interval")) for p in curve.points]}
    if not (users := min((len(point.user_ser) for point in curve.points), default=0)):
        raise InputError(f"the results of {curve.receiver} have no rates by user: run the study again")
    return {
        f", user {user}": [Mark(x(point), point.user_ser[user], *point.user_intervals[user]) for point in curve.points]
        for user in range(users)
    }


def _draw_line(axes: Axes, marks: list[Mark], label: str, style: dict[str, Any]) -> None:
    measured = [mark for mark in marks if mark.rate]
    axes.plot([mark.x for mark in measured], [mark.rate for mark in measured], label=label, gid=label, **style)
    lows, highs = [mark.low for mark in measured], [mark.high for mark in measured]
    axes.vlines([mark.x for mark in measured], lows, highs, color=style["color"], alpha=0.35)
    if bounds := [mark for mark in marks if not mark.rate]:
        axes.plot([mark.x for mark in bounds], [mark.high for mark in bounds], "v", color=style["color"])
