"""A finished study's files: ser.json, ser.csv and ser.png."""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from math import isfinite
from pathlib import Path
from typing import Any

from scma_golden.errors import InputError
from scma_sim.files.atomic import write_atomically
from scma_sim.files.text import as_cell, blaming, parse_json, read_text
from scma_sim.study.curves import CodedPoint, Curve, Point
from scma_sim.tools.run import PACKAGE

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
    by_ebn0: bool
    """Whether the sweep was given as Eb/N0."""


def head() -> dict[str, Any]:
    return {"version": RESULTS_VERSION, "package": version(PACKAGE)}


def summary(link: str, seed: int, curves: Sequence[Curve]) -> dict[str, Any]:
    records = [vars(curve) | {"points": [point.as_record() for point in curve.points]} for curve in curves]
    return {"link": link, "seed": seed, "curves": records}


def save_results(folder: Path, link: str, curves: Sequence[Curve], by_ebn0: bool, state: dict[str, Any]) -> None:
    """`state` holds `study` and `tallies`."""
    from scma_sim.files.images import render  # matplotlib is slow to load
    from scma_sim.study.plot import draw_curves, labelled

    record = head() | summary(link, state["study"]["seed"], curves) | {"by_ebn0": by_ebn0} | state
    write_atomically(folder / "ser.json", json.dumps(record, indent=1).encode())
    write_atomically(folder / "ser.csv", _as_csv(record).encode())
    rate = "ber" if isinstance(curves[0].points[0], CodedPoint) else "ser"
    write_atomically(
        folder / "ser.png", render(draw_curves(labelled(curves), f"{Path(link).stem} link", by_ebn0, rate))
    )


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
                curves = [
                    Curve(str(c["receiver"]), str(c["arithmetic"]), list(map(_point, c["points"])))
                    for c in saved["curves"]
                ]
                if not curves or not all(curve.points for curve in curves):
                    raise ValueError
                return Results(str(saved["link"]), curves, bool(saved.get("by_ebn0")))
        except DAMAGE:
            raise InputError("it is not a whole result of scma ser") from None
        raise InputError(f"it has version {found!r}, and this release reads version {RESULTS_VERSION}")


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


def _as_csv(record: dict[str, Any]) -> str:
    """The design is long, so it stands only in the first row of its curve."""
    rows, study = [], record["study"]
    for number, curve in enumerate(record["curves"]):
        design = json.dumps(study["designs"][number // len(study["arithmetics"])])
        for point in curve["points"]:
            row = {"receiver": curve["receiver"], "arithmetic": curve["arithmetic"]}
            row |= {key: value for key, value in point.items() if not isinstance(value, list | tuple)}
            row["ser_low"], row["ser_high"] = point["ser_interval"]
            row |= dict(zip(("fer_low", "fer_high"), point.get("fer_interval", ()), strict=False))
            row |= {key: record[key] for key in ("version", "package", "link", "seed")}
            row |= {"link": as_cell(record["link"]), "design": design}
            row |= {
                f"{key}_{user}": value for key in ("user_errors", "user_ser") for user, value in enumerate(point[key])
            }
            rows.append(row)
            design = ""
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for row in rows for key in row}), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
