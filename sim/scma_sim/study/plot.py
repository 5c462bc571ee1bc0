"""Drawing error-rate curves. Each has its own marker and dashes, so that a figure survives greyscale."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib import style as styles
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from scma_golden.errors import InputError, unknown
from scma_sim.files.text import printable
from scma_sim.study.curves import CodedPoint, Curve, Point
from scma_sim.study.overlays import Overlay

MARKERS = "osD^Px*<>"
DASHES = ("-", "--", "-.", ":", (0, (6, 2, 1, 2, 1, 2)))
# RTL and fixed point coincide, so RTL is drawn as rings around the other's marks.
RINGS = {"linestyle": "none", "marker": "o", "markersize": 11, "markerfacecolor": "none"}
COUNTED = {"ser": "symbol", "ber": "bit", "fer": "frame", "bler": "block", "users": "symbol"}
OVERLAY_POINTS = 15


@dataclass(frozen=True)
class Look:
    size: tuple[float, float] = (7, 4.4)
    """In inches."""
    style: str = "default"
    """One of Matplotlib's, such as `grayscale`."""
    font_size: float | None = None
    xlabel: str | None = None
    ylabel: str | None = None


class Mark(NamedTuple):
    x: float | str | None
    """None if its curve lacks the setting that is on the axis."""
    rate: float
    low: float
    high: float


Lines = list[tuple[str, str, list[Mark]]]
"""Each with its label and its arithmetic."""


def labelled(curves: Sequence[Curve], prefix: str = "", x: str | None = None) -> list[tuple[str, Curve]]:
    """A setting that is on the axis is left out of the labels."""

    def label(curve: Curve) -> str:
        return curve.label if x is None else curve.label_without(x)

    return [(prefix + label(curve), curve) for curve in curves]


def draw_curves(
    curves: Sequence[tuple[str, Curve]],
    title: str,
    by_ebn0: bool,
    rate: str = "ser",
    *,
    x: str | None = None,
    labels: Sequence[str] = (),
    overlays: Sequence[Overlay] = (),
    look: Look | None = None,
) -> Figure:
    """`rate` is a key of `COUNTED`, and `x` a swept setting. A point with no errors is a triangle, at its bound."""
    look = look or Look()
    if rate not in COUNTED:
        raise unknown("rate", rate, COUNTED)
    if look.style not in ("default", *styles.available):
        raise unknown("style", look.style, ["default", *(name for name in styles.available if name[0] != "_")])
    counted, rate = COUNTED[rate], "fer" if rate == "bler" else rate
    lines = _by_snr(curves, by_ebn0, rate) if x is None else _by_setting(curves, by_ebn0, rate, x)
    if labels and len(labels) != len(lines):
        raise InputError(f"--label: the figure has {len(lines)} curves: give one label for each, in their order")
    with styles.context([look.style, {"font.size": look.font_size} if look.font_size else {}]):
        # `grayscale` has a grey margin on the screen, and a white one in files.
        paper = None if rcParams["savefig.facecolor"] == "auto" else rcParams["savefig.facecolor"]
        figure = Figure(figsize=look.size, dpi=120, layout="constrained", facecolor=paper)
        axes = figure.subplots()
        for number, (label, arithmetic, marks) in enumerate(lines):
            _draw_line(axes, marks, printable(labels[number] if labels else label), _style(number, arithmetic))
        axes.set_yscale("log")
        # The interval of a lone error may reach down by dozens of decades.
        heights = [height for line in axes.lines for height in np.ravel(line.get_ydata()) if height > 0]
        axes.set_ylim(max(axes.get_ylim()[0], min(heights) / 5), min(axes.get_ylim()[1], 5 * max(heights)))
        _draw_overlays(axes, overlays, curves[0][1].points, by_ebn0)
        look = replace(look, xlabel=look.xlabel or x or f"{_axis(by_ebn0)} (dB)")
        _add_words(axes, title, replace(look, ylabel=look.ylabel or f"{counted} error rate"))
    return figure


def _axis(by_ebn0: bool) -> str:
    return f"{'Eb' if by_ebn0 else 'Es'}/N0"


def _style(number: int, arithmetic: str) -> dict[str, Any]:
    own = {"marker": MARKERS[number % len(MARKERS)], "linestyle": DASHES[number % len(DASHES)], "markersize": 5}
    return own | {"color": to_hex(f"C{number % 10}")} | (RINGS if arithmetic == "rtl" else {})


def _add_words(axes: Axes, title: str, look: Look) -> None:
    """They are drawn as they are written, and never as mathematics."""
    axes.set_title("\n".join(map(printable, title.split("\n"))), parse_math=False)
    axes.set_xlabel(printable(str(look.xlabel)), parse_math=False)
    axes.set_ylabel(printable(str(look.ylabel)), parse_math=False)
    axes.grid(which="both", alpha=0.25)
    lines = [line for line in axes.lines if line.get_gid()]
    legend = axes.legend(lines, [str(line.get_label()) for line in lines], fontsize="small", handlelength=3)
    for text in (*legend.get_texts(), *axes.get_xticklabels()):
        text.set_parse_math(False)


def _by_snr(curves: Sequence[tuple[str, Curve]], by_ebn0: bool, rate: str) -> Lines:
    return [
        (label + suffix, curve.arithmetic, sorted(marks))
        for label, curve in curves
        for suffix, marks in _marks(curve, by_ebn0, rate).items()
    ]


def _by_setting(curves: Sequence[tuple[str, Curve]], by_ebn0: bool, rate: str, key: str) -> Lines:
    """A line for each label and SNR, through the curves that differ only in that setting."""
    if not (swept := [(label, curve) for label, curve in curves if key in curve.settings]):
        known = {name: None for _, curve in curves for name in curve.settings}
        raise InputError(f"--x: {unknown('swept setting', key, known) if known else 'give scma ser --sweep first'}")
    are_numbers = not any(isinstance(curve.settings[key], str) for _, curve in swept)
    lines: dict[tuple[str, str], list[Mark]] = {}
    for label, curve in curves:
        place = curve.settings.get(key)
        place = place if are_numbers or place is None else printable(str(place))
        for suffix, marks in _marks(curve, by_ebn0, rate).items():
            for mark in marks:
                name = f"{label}{suffix}, {_axis(by_ebn0)} = {mark.x:.5g} dB"
                lines.setdefault((name, curve.arithmetic), []).append(mark._replace(x=place))
    return [
        (*names, sorted(marks, key=lambda mark: mark.x or 0) if are_numbers else marks)
        for names, marks in lines.items()
    ]


def _marks(curve: Curve, by_ebn0: bool, rate: str) -> dict[str, list[Mark]]:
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
    if (level := marks[0]).x is None:
        style = style if style["linestyle"] == "none" else style | {"marker": "none" if level.rate else "v"}
        axes.axhline(level.rate or level.high, label=label, gid=label, **style)
        return
    measured = [mark for mark in marks if mark.rate]
    places: Any = [mark.x for mark in measured]
    axes.plot(places, [mark.rate for mark in measured], label=label, gid=label, **style)
    lows, highs = [mark.low for mark in measured], [mark.high for mark in measured]
    axes.vlines(places, lows, highs, color=style["color"], alpha=0.35)
    if bounds := [mark for mark in marks if not mark.rate]:
        places = [mark.x for mark in bounds]
        axes.plot(places, [mark.high for mark in bounds], "v", color=style["color"])


def _draw_overlays(axes: Axes, overlays: Sequence[Overlay], points: list[Point], by_ebn0: bool) -> None:
    """Across the figure, in thin lines of the text's colour."""
    if not overlays:
        return
    places = np.linspace(*axes.get_xlim(), OVERLAY_POINTS)
    snrs_db = places + (points[0].snr_db - points[0].ebn0_db) * by_ebn0
    for number, (label, rate_at) in enumerate(overlays):
        style: dict[str, Any] = {"color": rcParams["text.color"], "lw": 0.8, "linestyle": DASHES[number % len(DASHES)]}
        axes.plot(places, list(map(rate_at, snrs_db)), label=label, gid=label, scalex=False, **style)
