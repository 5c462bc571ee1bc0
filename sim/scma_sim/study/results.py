"""A finished study's files: ser.json, ser.csv and ser.png."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scma_golden.errors import InputError
from scma_sim.files.atomic import write_atomically
from scma_sim.files.csv_text import csv_text
from scma_sim.files.text import as_cell, blaming, parse_json, read_text
from scma_sim.study.curves import CodedPoint, Curve, Point
from scma_sim.study.overlays import Overlay, overlay_for
from scma_sim.tools.run import PACKAGE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULTS_VERSION = 1
FILES = ("ser.json", "ser.csv", "ser.png")
PROGRESS_FILE = "ser.progress.json"
CODED_MEANS = ("fer", "mean_rounds", "mean_iterations", "detector_operations", "decoder_operations")
DAMAGE = (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError)
"""What reading a record of the wrong shape raises."""


@dataclass(frozen=True)
class Results:
    link: str
    curves: list[Curve]
    by_ebn0: bool = False
    """Whether the sweep was given as Eb/N0."""
    designs: list[dict[str, Any]] = field(default_factory=list, repr=False)
    """As the study's identity has them."""

    def plot(
        self, rate: str | None = None, x: str | None = None, overlays: Sequence[str] = (), **look: Any
    ) -> "Figure":
        """As `scma plot` draws it. `look` may have `size`, `style`, `font_size`, `xlabel` and `ylabel`.

        By default it has the SER, or with a code the BER. With only one SNR, the first swept setting is on the axis.
        """
        from scma_sim.study.plot import Look, draw_curves, labelled  # matplotlib is slow to load

        rate = rate or ("ber" if all(isinstance(curve.points[0], CodedPoint) for curve in self.curves) else "ser")
        x, title = x or self.usual_x, f"{Path(self.link).stem} link"
        drawn = self.overlays(overlays, rate, x)
        return draw_curves(
            labelled(self.curves, x=x), title, self.by_ebn0, rate, x=x, overlays=drawn, look=Look(**look)
        )

    @property
    def usual_x(self) -> str | None:
        has_one_snr = all(len(curve.points) == 1 for curve in self.curves)
        return next((key for curve in self.curves for key in curve.settings if has_one_snr), None)

    def overlays(self, names: Sequence[str], rate: str, x: str | None) -> list[Overlay]:
        """For its first design."""
        if names and x:
            raise InputError("--overlay is drawn against the SNR: give several SNRs, and leave --x out")
        return [overlay_for(name.lower(), self.designs[0] if self.designs else {}, rate) for name in names]

    def to_frame(self) -> Any:
        """A pandas DataFrame, with a row for each point."""
        try:
            import pandas
        except ImportError:
            raise ImportError("to_frame needs pandas: pip install pandas") from None
        return pandas.DataFrame([row for curve in self.curves for row in _rows(curve)])

    def _repr_html_(self) -> str:
        """A notebook shows its figure."""
        from scma_sim.files.images import render

        return f'<img alt="Error rates" src="data:image/png;base64,{base64.b64encode(render(self.plot())).decode()}">'


def head() -> dict[str, Any]:
    return {"version": RESULTS_VERSION, "package": version(PACKAGE)}


def summary(link: str, seed: int, curves: Sequence[Curve]) -> dict[str, Any]:
    return {"link": link, "seed": seed, "curves": [curve.as_record() for curve in curves]}


def save_results(folder: Path, link: str, curves: Sequence[Curve], by_ebn0: bool, state: dict[str, Any]) -> None:
    """`state` holds `study` and `tallies`."""
    from scma_sim.files.images import render  # matplotlib is slow to load

    record = head() | summary(link, state["study"]["seed"], curves) | {"by_ebn0": by_ebn0} | state
    write_atomically(folder / "ser.json", json.dumps(record, indent=1).encode())
    write_atomically(folder / "ser.csv", _as_csv(curves, record).encode())
    write_atomically(folder / "ser.png", render(Results(link, list(curves), by_ebn0).plot()))


def load_results(place: Path | str) -> Results:
    """From a study's folder, or from its ser.json."""
    path = Path(place) / FILES[0] if Path(place).is_dir() else Path(place)
    if not path.exists():
        is_begun = (Path(place) / PROGRESS_FILE).exists()
        cause = "its study is not finished: run its command again" if is_begun else "give the --out folder of scma ser"
        raise InputError(f"{place}: there are no results; {cause}")
    with blaming(path):
        text = read_text(path)
        with blaming("it is not a whole result of scma ser"):
            saved = parse_json(text)
        try:
            if str(found := saved.get("version", RESULTS_VERSION)).removesuffix(".0") == str(RESULTS_VERSION):
                curves = list(map(_curve, saved["curves"]))
                if not curves or not all(curve.points for curve in curves):
                    raise ValueError
                designs = list(saved.get("study", {}).get("designs", []))
                return Results(str(saved["link"]), curves, bool(saved.get("by_ebn0")), designs)
        except DAMAGE:
            raise InputError("it is not a whole result of scma ser") from None
        raise InputError(f"it has version {found!r}, and this release reads version {RESULTS_VERSION}")


def _curve(saved: dict[str, Any]) -> Curve:
    settings, swept = dict(saved.get("settings", {})), saved.get("swept_receiver")
    if not all(isinstance(value, str | int | float) for value in settings.values()):
        raise ValueError
    points = list(map(_point, saved["points"]))
    return Curve(str(saved["receiver"]), str(saved["arithmetic"]), points, settings, swept and str(swept))


def _point(saved: dict[str, Any]) -> Point:
    def interval(ends: Sequence[float]) -> tuple[float, float]:
        low, high = map(float, ends)
        return low, high

    point: dict[str, Any] = {key: float(saved[key]) for key in ("snr_db", "ebn0_db", "ser", "ber", "seconds")}
    point |= {key: int(saved[key]) for key in ("symbols", "symbol_errors", "bits", "bit_errors")}
    if not (all(map(isfinite, point.values())) and 0 <= point["ser"] <= 1 and 0 <= point["ber"] <= 1):
        raise ValueError
    users = list(zip(*(saved.get(key, []) for key in ("user_errors", "user_ser", "user_intervals")), strict=True))
    point |= {key: int(saved[key]) for key in ("turns", "misses", "silences", "false_alarms") if key in saved}
    if "ber_interval" in saved:
        point["counted_ber_interval"] = interval(saved["ber_interval"])
    if "frames" in saved:
        point |= {key: int(saved[key]) for key in ("frames", "frame_errors")}
        point |= {key: float(saved[key]) for key in CODED_MEANS} | {"fer_interval": interval(saved["fer_interval"])}
    return (CodedPoint if "frames" in saved else Point)(
        **point,
        ser_interval=interval(saved["ser_interval"]),
        stopped_by=str(saved["stopped_by"]),
        user_errors=[int(user[0]) for user in users],
        user_ser=[float(user[1]) for user in users],
        user_intervals=[interval(user[2]) for user in users],
    )


def _rows(curve: Curve) -> list[dict[str, Any]]:
    rows = []
    for point in curve.points:
        row = {"receiver": curve.receiver, "arithmetic": curve.arithmetic}
        row |= {key: value for key, value in point.as_record().items() if not isinstance(value, list | tuple)}
        for rate in ("ser", "ber", "fer"):
            row |= zip((f"{rate}_low", f"{rate}_high"), getattr(point, f"{rate}_interval", ()), strict=False)
        for key in ("user_errors", "user_ser"):
            row |= {f"{key}_{user}": value for user, value in enumerate(getattr(point, key))}
        row |= {"curve": curve.label, "swept_receiver": curve.swept_receiver or curve.receiver}
        rows.append(row | {key: value for key, value in curve.settings.items() if key not in row})
    return rows


def _as_csv(curves: Sequence[Curve], record: dict[str, Any]) -> str:
    """The design is long, so it stands only in the first row of its curve."""
    rows, study = [], record["study"]
    for number, curve in enumerate(curves):
        design = json.dumps(study["designs"][number // len(study["arithmetics"])])
        for row in _rows(curve):
            row |= {key: record[key] for key in ("version", "package", "link", "seed")}
            row |= {key: as_cell(row[key]) for key in ("link", *curve.settings) if isinstance(row[key], str)}
            rows.append(row | {"design": design})
            design = ""
    return csv_text(rows)
