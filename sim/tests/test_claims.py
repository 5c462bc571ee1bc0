"""The published figures, on the full-size cores. Clock rates and cell counts need a route, and are taken as printed."""

import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from scma_golden.codebook.merits import least_distance
from scma_sim import load_codebook, load_design, make_decoder
from scma_sim.bench.points import POINTS
from scma_sim.files.blocks import load_blocks
from scma_sim.rtl.throughput import measure_throughput
from scma_sim.study.loss import threshold

ROOT = Path(__file__).parents[2]
README, RESULTS = ((ROOT / name).read_text() for name in ("README.md", "docs/results.md"))
OTHER_FIGURES = [(ROOT / name).read_text() for name in ("docs/modem.md", "docs/uplink.md")]


def table_with(heading):
    """The rows of the first table in the results that has this column."""
    tables = (table.splitlines() for table in re.findall(r"(?:^\|.*\n)+", RESULTS, re.MULTILINE))
    lines = next(lines for lines in tables if f"| {heading} |" in lines[0])
    heads, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return [dict(zip(heads, row, strict=True)) for row in rows]


def number(text):
    return float(re.search(r"-?[\d,]*\.?\d+", text.replace("−", "-"))[0].replace(",", ""))


HARDWARE = {row["Point"]: row for row in table_with("Point")}


@cache
def needed_db(system, receiver, arithmetic):
    return threshold(system.design(receiver=receiver), arithmetic, system.snrs_db, system.symbols).needed_db


@pytest.mark.ci
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.xdist_group(name.removesuffix("-ulx3s"))) for name in HARDWARE]
)
def test_a_core_equals_the_model_at_its_published_rate_and_loss(name):
    point, row = POINTS[name], HARDWARE[name]
    throughput = measure_throughput(point.design, point.core)
    assert throughput.bits_per_clock * number(row["Clock, MHz"]) == pytest.approx(number(row["Mb/s"]), rel=1e-3)
    assert throughput.latency_clocks == number(row["Latency, clocks"])
    in_fixed = needed_db(point.system, str(point.design.receiver), "fixed")
    in_float = needed_db(point.system, point.system.reference, "float")
    assert in_fixed - in_float == pytest.approx(number(row["Loss, dB"]), abs=0.011)


@pytest.mark.ci
def test_the_coded_core_equals_the_model_at_its_published_rate():
    (row,) = table_with("Information, Mb/s")
    throughput = measure_throughput(load_design("ldpc"), "receiver", number(row["Counted at"].partition("=")[2]))
    assert throughput.bits_per_clock * number(row["Clock, MHz"]) == pytest.approx(
        number(row["Information, Mb/s"]), rel=5e-3
    )


@pytest.mark.ci
@pytest.mark.parametrize("row", table_with("Bits a clock"), ids=lambda row: row["Bits a clock"])
def test_the_tester_equals_its_model_at_its_published_rate(row):
    design = load_design("awgn", dict(re.findall(r"--set (\w+)=(\w+)", row["Flags"])))
    bits_per_clock = measure_throughput(design, "tester").bits_per_clock
    assert bits_per_clock * number(row["Clock, MHz"]) == pytest.approx(number(row["Mb/s"]), rel=1e-3)


def test_the_readme_repeats_figures_of_the_results():
    printed = [number(text) for text in re.findall(r"[-−]?[\d,]*\.?\d+", RESULTS + "".join(OTHER_FIGURES))]
    claims = re.findall(r"([-−]?[\d,]*\.?\d+) (?:Mb/s|Msample/s|dB)|\| (\d+,\d+) \|", README)
    assert len(claims) > 15
    for text in map("".join, claims):
        digits = len(text.partition(".")[2])
        assert any(abs(value - number(text)) <= 0.501 / 10**digits for value in printed), text


@pytest.mark.parametrize("mapping", ["adjacent", "spread"])
def test_the_readme_s_lead_over_the_paper_s_best_receiver(shared, mapping):
    design = load_design("gfdm", {"mapping": mapping})
    received, sent = load_blocks(shared / "blocks" / f"gfdm_{mapping}_20dB.npz", design.link)
    errors = np.sum(make_decoder(design, "fixed")(received) != sent)
    rows = table_with(f"`{mapping}`")
    (best,) = (number(row[f"`{mapping}`"]) for row in rows if "the paper's best" in row["Receiver"])
    assert errors == number(rows[-1][f"`{mapping}`"])
    assert errors <= best * (1 - int(re.search(r"(\d+)% fewer errors", README)[1]) / 100)


def test_the_readme_s_codebooks_have_its_distances():
    claimed = re.search(r"MED of ([\d.]+)\*\*, or ([\d.]+) at equal powers", README).groups()
    assert claimed == tuple(f"{least_distance(load_codebook(name)):.4f}" for name in ("optimized", "optimized-equal"))
