"""A study's files: ser.json, ser.csv and ser.png."""

import csv
import io
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from scma_golden.describe.design import Design
from scma_golden.errors import InputError
from scma_sim.files.atomic import prepare_folder, write_atomically
from scma_sim.files.links import describe
from scma_sim.study.ser import Curve, Study

RESULTS_VERSION = 1
FILES = ("ser.json", "ser.csv", "ser.png")


def summary(link: str, study: Study, curves: Sequence[Curve]) -> dict[str, Any]:
    return {"link": link, "seed": study.seed, "curves": [asdict(curve) for curve in curves]}


def _identity(study: Study) -> dict[str, Any]:
    """Everything that decides the counts."""

    def described(design: Design) -> dict[str, Any]:
        is_fixed = set(study.arithmetics) != {"float"}
        form = {"metrics": "distances"} if is_fixed and not design.expands_metrics else {}
        return {"receiver": str(design.receiver), **describe(design), **form}

    return {
        "designs": [described(design) for design in study.designs],
        "snrs_db": [round(float(snr_db), 9) for snr_db in study.snrs_db],
        "arithmetics": list(study.arithmetics),
        "errors": study.errors,
        "max_symbols": study.max_symbols,
        "seed": study.seed,
    }


def claim_folder(folder: Path, study: Study) -> None:
    """Refuse a folder whose results are not this very study's."""
    prepare_folder(folder)
    if not any((folder / name).exists() for name in FILES):
        return
    wanted, kind = _identity(study), "a different study"
    with suppress(OSError, ValueError, KeyError, TypeError):
        saved = json.loads((folder / FILES[0]).read_bytes())["study"]
        for design in saved["designs"]:  # a file has only the word lengths that its release knew
            design["word_lengths"] = describe(Design())["word_lengths"] | design["word_lengths"]
        if saved == wanted:
            return
        kind += f", of {' and '.join('--receiver ' + design['receiver'] for design in saved['designs'])}"
    raise InputError(f"--out: {folder} holds the results of {kind}: choose another folder, or remove them")


def save_results(folder: Path, link: str, study: Study, curves: Sequence[Curve], by_ebn0: bool) -> None:
    from scma_sim.study.plot import plot_png  # matplotlib is slow to load

    claim_folder(folder, study)
    record = {"version": RESULTS_VERSION, "package": version("scma-gfdm"), **summary(link, study, curves)}
    contents = (
        json.dumps(record | {"study": _identity(study)}, indent=1).encode(),
        _as_csv(curves).encode(),
        plot_png(curves, f"{Path(link).stem} link", by_ebn0),
    )
    for name, content in zip(FILES, contents, strict=True):
        write_atomically(folder / name, content)


def _as_csv(curves: Sequence[Curve]) -> str:
    rows = []
    for curve in curves:
        for point in map(asdict, curve.points):
            point["ser_low"], point["ser_high"] = point.pop("ser_interval")
            rows.append({"receiver": curve.receiver, "arithmetic": curve.arithmetic, **point})
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
