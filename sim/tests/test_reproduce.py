import json
from dataclasses import replace

import pytest

from scma_golden import Link
from scma_sim import load_design, load_results, reproduce
from scma_sim.cli.main import main
from scma_sim.papers.claims import Beats, Close, Gains
from scma_sim.papers.figures import Sweep
from scma_sim.papers.reproduce import FIGURES
from scma_sim.study.counts import Counts
from scma_sim.study.curves import Curve, Point, Tally


def curve(*errors):
    """At 0, 10, 20... dB, with no two errors in one block."""
    tallies = (Tally(Counts(10**5, 10**6, count, count, count, (count,), (count,))) for count in errors)
    return Curve("", "float", [Point.of(Link(), 10 * at, tally, 1) for at, tally in enumerate(tallies)])


CURVES = {"a": curve(9000, 1000, 100), "b": curve(8000, 1010, 300), "c": curve(9100, 1020, 0)}


@pytest.mark.parametrize(
    ("claim", "verdict", "place"),
    [
        (Beats("", ["a"], ["b"]), "not reproduced", "at 0 dB"),
        (Beats("", ["a"], ["b"], from_db=10), "reproduced", "at 20 dB"),
        (Beats("", ["a"], ["b"], from_db=10, to_db=10), "undecided", "at 10 dB"),
        (Beats("", ["b"], ["a", "c"], to_db=10), "reproduced", "at 0 dB"),
        (Close("", "a", "b", 1.2), "reproduced", "at 0 dB"),
        (Close("", "b", "a", 1.2), "not reproduced", "at 20 dB"),
    ],
)
def test_a_verdict_needs_evidence(claim, verdict, place):
    finding = claim.judge(CURVES)
    assert (finding.verdict, finding.evidence.partition(",")[0]) == (verdict, place)


@pytest.mark.parametrize("name", [name for name, figure in FIGURES.items() if not figure.runs])
def test_the_exact_figures_hold(tmp_path, capsys, name):
    assert main(["reproduce", name, "--out", str(tmp_path), "--json"]) == 0
    (figure,) = json.loads(capsys.readouterr().out)["figures"]
    assert {claim["verdict"] for claim in figure["claims"]} == {"reproduced"}
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert main(["reproduce", name, "--out", str(tmp_path), "--seed", "1"]) == 2


def test_the_shipped_links_are_the_presets():
    for run in FIGURES["000-fig10"].runs.values():
        link = load_design(run.link).link
        assert link == replace(load_design(run.link.stem).link, rolloff=link.rolloff)


@pytest.mark.xdist_group("kernels")
def test_every_curve_is_run_judged_and_kept(tmp_path, monkeypatch):
    for name in ("000-fig9", "000-fig10"):
        runs = {label: replace(run, quick=Sweep((2, 26), 10, 600)) for label, run in FIGURES[name].runs.items()}
        monkeypatch.setitem(FIGURES, name, replace(FIGURES[name], runs=runs))
    figures = reproduce("000", tmp_path, quick=True)
    assert [(len(each.curves), len(each.claims)) for each in figures] == [(0, 2), (0, 2), (5, 5), (7, 6)]
    assert load_results(tmp_path / "aquino-gfdm-bep5+spa5").curves == [figures[2].curves["5/5"]]


@pytest.mark.long
def test_the_quick_run(tmp_path):
    verdicts = {claim.claim: claim.verdict for each in reproduce("000", tmp_path, quick=True) for claim in each.claims}
    assert verdicts["Iterating SPA alone helps at low SNR."] == "reproduced"


def test_names_are_listed_and_checked(capsys):
    assert main(["reproduce"]) == 0
    assert "000-fig10" in capsys.readouterr().out
    assert main(["reproduce", "000-fig11"]) == 2
    assert "000-fig10" in capsys.readouterr().err


def test_a_gain_is_read_between_points():
    curves = {"a": curve(10_000, 100, 1), "b": curve(100_000, 10_000, 100), "flat": curve(9000, 8000, 7000)}
    assert Gains("", "a", "b", 1e-3, 10.4).judge(curves).evidence.startswith("10.00 dB")
    claims = [("a", "b", 10.4), ("a", "b", 10.6), ("b", "a", 0), ("a", "flat", 1), ("flat", "a", 1), ("a", "flat", 20)]
    verdicts = [Gains("", winner, loser, 1e-3, gain).judge(curves).verdict for winner, loser, gain in claims]
    assert verdicts == ["reproduced", "not reproduced", "not reproduced", "reproduced", "not reproduced", "undecided"]
    assert Gains("", "c", "a", 1e-4, 1).judge(CURVES).evidence.startswith("over 0.00 dB")


def test_no_two_runs_share_a_folder_and_each_figure_can_be_made():
    runs = {run for figure in FIGURES.values() for run in figure.runs.values()}
    assert len({run.name for run in runs}) == len(runs)
    assert all(run.study(True, 0).snrs_db for run in runs)
    for name in ("001-fig8", "004-fig10"):
        flat = dict.fromkeys(FIGURES[name].runs, CURVES["a"])
        assert len(FIGURES[name].make(flat)[1]) == len(FIGURES[name].claims)
