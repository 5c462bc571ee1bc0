"""Sweeps, studies that grow, and figures."""

import json
import re
from pathlib import Path

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from scma_golden import Codebook, Design, Link
from scma_golden.codebook.theory import psk_ser, qam_ser, union_bound
from scma_sim import Study, load_design, load_results
from scma_sim.cli.main import main
from scma_sim.cli.options import sweeps_from
from scma_sim.study.batches import PointBlocks
from scma_sim.study.counts import Counts

SMALL_GFDM = "ser gfdm --set subcarriers=8 --set subsymbols=3 --set taps=4 --max-symbols 2e3"
AWGN = "ser awgn --engine numpy --receiver maxlog:1"


def curves_of(capsys, command):
    capsys.readouterr()
    assert main([*command.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["curves"]


def counts_of(curves):
    return [[point | {"seconds": 0} for point in curve["points"]] for curve in curves]


@pytest.fixture(scope="module")
def rolloffs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rolloffs")
    flags = "--sweep rolloff=0.1:0.4:0.9 --receiver mmse+maxlog:2 --receiver zf+maxlog:2 --snr 12"
    assert main([*f"{SMALL_GFDM} {flags}".split(), f"--out={folder}", f"--plot={folder / 'figure.pdf'}"]) == 0
    return folder


def test_one_command_gives_the_ser_against_the_rolloff(rolloffs):
    pdf = (rolloffs / "figure.pdf").read_bytes()
    assert (pdf[:4], b"/Type3" in pdf, b"/FontFile2" in pdf) == (b"%PDF", False, True)
    table = pandas.read_csv(rolloffs / "ser.csv")
    pivoted = table.pivot(index="rolloff", columns="receiver", values="ser")
    assert (pivoted.index.tolist(), pivoted.shape, table["curve"].nunique()) == ([0.1, 0.5, 0.9], (3, 2), 6)
    assert ((table["ber_low"] < table["ber"]) & (table["ber"] < table["ber_high"])).all()

    results = load_results(rolloffs)
    assert results.to_frame()["ser"].tolist() == pytest.approx(table["ser"].tolist())
    (axes,) = results.plot().axes
    assert [list(line.get_xdata()) for line in axes.lines] == [[0.1, 0.5, 0.9]] * 2
    assert len({(line.get_marker(), line.get_linestyle()) for line in axes.lines}) == 2
    assert results._repr_html_().startswith('<img alt="Error rates" src="data:image/png;base64,iVBOR')


def test_a_swept_curve_is_that_of_its_own_study(rolloffs, capsys):
    (alone,) = curves_of(capsys, f"{SMALL_GFDM} --set rolloff=0.9 --receiver zf+maxlog:2 --snr 12")
    swept = json.loads((rolloffs / "ser.json").read_text())["curves"][-1]
    assert (swept["settings"], counts_of([swept])) == ({"rolloff": 0.9}, counts_of([alone]))


def test_options_and_word_lengths_are_swept_together(capsys, tmp_path):
    flags = "--receiver ml --sweep iterations=1,2 --sweep word_lengths.mean=s6/3,s10/7 --arithmetic fixed"
    curves = curves_of(capsys, f"{AWGN} {flags} --snr 14 --max-symbols 3e3 --out {tmp_path}")
    assert [curve["receiver"] for curve in curves] == ["maxlog:1"] * 2 + ["maxlog:2"] * 2 + ["ml"] * 2
    assert curves[-1]["settings"] == {"word_lengths.mean": "s10/7"}
    assert curves[2]["points"][0]["symbol_errors"] > curves[3]["points"][0]["symbol_errors"]
    for x, lines in (("iterations", 4), ("word_lengths.mean", 3)):
        assert len(load_results(tmp_path).plot(x=x).axes[0].get_legend().get_texts()) == lines


def test_a_swept_option_leaves_its_receiver_s_name_and_one_without_it_is_a_level(capsys, tmp_path):
    flags = "--receiver maxlog:3,scale=0.7 --receiver ml --sweep iterations=1,2 --snr 8 --max-symbols 600"
    curves_of(capsys, f"{AWGN} {flags} --out {tmp_path}")
    table = pandas.read_csv(tmp_path / "ser.csv").pivot(index="iterations", columns="swept_receiver", values="ser")
    assert table.count().to_dict() == {"maxlog": 2, "maxlog,scale=0.7": 2, "ml": 1}
    level = load_results(tmp_path).plot().axes[0].lines[-1]
    assert level.get_label().startswith("ml, float")
    assert list(level.get_ydata()) == pytest.approx([table["ml"].max()] * 2)


def test_a_decimal_comma_is_a_number_but_in_a_list():
    swept = sweeps_from(["rolloff=0,1;0,5", "group_users=6,6;4,6"])
    assert swept == {"rolloff": [0.1, 0.5], "group_users": ["6,6", "4,6"]}


def test_a_style_keeps_its_paper_and_its_ink(capsys, tmp_path):
    curves_of(capsys, f"{AWGN} --snr 8,12 --max-symbols 600 --out {tmp_path}")
    results = load_results(tmp_path)
    assert results.plot(style="grayscale").get_facecolor() == (1, 1, 1, 1)
    assert results.plot(style="dark_background", overlays=["psk"]).axes[0].lines[-1].get_color() == "white"


def test_a_plot_that_cannot_be_written_is_refused_before_the_study(capsys):
    assert main([*AWGN.split(), "--snr=8", f"--plot={__file__}/a.png"]) == 2
    printed = capsys.readouterr()
    assert (printed.out, "--plot" in printed.err) == ("", True)


def test_codebooks_of_other_rates_get_the_same_ebn0(capsys):
    curves = curves_of(capsys, f"{AWGN} --sweep codebook=paper,qpsk-4x4 --ebn0 5 --max-symbols 600")
    first, second = (curve["points"][0] for curve in curves)
    assert (first["ebn0_db"], second["ebn0_db"]) == pytest.approx((5, 5))
    assert first["snr_db"] - second["snr_db"] == pytest.approx(10 * np.log10(12 / 8))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--sweep scal=0.5,1", "scale"),
        ("--sweep rolloff", "each key once"),
        ("--sweep scale=0.5 --sweep SCALE=1", "each key once"),
        ("--sweep scale=0.5,fast", "fast"),
        ("--sweep scale=0.001:0.001:0.9", "over the limit"),
        ("--plot figure.doc", "--plot"),
    ],
)
def test_a_bad_sweep_is_named(capsys, flags, cause):
    assert main(f"{AWGN} {flags}".split()) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("more", "batches"),
    [("--snr 16,6,20", 2), ("--receiver smud", 3), ("--errors 9000", 1), ("--max-symbols 7e4 --errors 9000", 4)],
)
def test_a_finished_study_grows_to_the_counts_of_a_fresh_one(capsys, tmp_path, monkeypatch, more, batches):
    first = f"{AWGN} --snr 6,16 --errors 5000 --max-symbols 4e4"
    curves_of(capsys, f"{first} --out {tmp_path}")
    fresh, drawn, draw = curves_of(capsys, f"{first} {more}"), [], PointBlocks.batch
    monkeypatch.setattr(PointBlocks, "batch", lambda *arguments: drawn.append(1) or draw(*arguments))
    assert counts_of(curves_of(capsys, f"{first} {more} --out {tmp_path}")) == counts_of(fresh)
    assert 0 <= len(drawn) <= batches

    kept = (tmp_path / "ser.json").read_bytes()
    assert main([*first.split(), f"--out={tmp_path}"]) == 2
    assert (tmp_path / "ser.json").read_bytes() == kept


def test_a_study_that_lacks_the_counts_of_its_whole_batches_still_grows(capsys, tmp_path):
    command = f"{AWGN} --snr 16 --errors 1e9"
    curves_of(capsys, f"{command} --max-symbols 4e4 --out {tmp_path}")
    saved = json.loads((tmp_path / "ser.json").read_text())
    del saved["tallies"][0]["whole_batches"], saved["tallies"][0]["counts"]["squared_bit_errors"]
    (tmp_path / "ser.json").write_text(json.dumps(saved))
    grown, fresh = (curves_of(capsys, f"{command} --max-symbols 5e4 {out}") for out in (f"--out {tmp_path}", ""))
    assert counts_of(grown) == counts_of(fresh)


@given(st.integers(0, 1000), st.integers(1, 19))
def test_the_bits_squares_add_up_over_any_cut(seed, cut):
    sent, decided = np.random.default_rng(seed).integers(4, size=(2, 20, 3, 6))
    by_block = np.bitwise_count(sent ^ decided).sum(axis=(1, 2), dtype=int)
    parts = Counts.of(sent[:cut], decided[:cut]) + Counts.of(sent[cut:], decided[cut:])
    assert parts.squared_bit_errors == by_block @ by_block
    assert (parts + Counts(1, 6, 1, 1, 1, (1,), (1,))).squared_bit_errors is None


def test_a_figure_takes_its_look_from_the_flags(tmp_path, capsys):
    curves_of(capsys, f"{AWGN} --snr 8,12 --max-symbols 3e3 --out {tmp_path}")
    flags = "--label $mine$ --xlabel SNR --size 3.5x2.5 --style grayscale --font-size 8 --overlay union --overlay psk"
    assert main(["plot", str(tmp_path), *flags.split(), f"--out={tmp_path / 'a.svg'}"]) == 0
    svg = (tmp_path / "a.svg").read_text()
    assert all(text in svg for text in ('width="252pt"', "$mine$", "union bound", "orthogonal 8-PSK", "<!-- SNR -->"))
    assert all(colour[:2] * 3 == colour for colour in re.findall(r"stroke: #(\w{6})", svg))
    for wrong in ("--label a --label b", "--size 3", "--style nice", "--x rolloff", "--overlay fsk"):
        assert main(["plot", str(tmp_path), *wrong.split(), f"--out={tmp_path / 'b.svg'}"]) == 2


def test_results_with_no_link_get_no_overlay(tmp_path, capsys):
    saved = json.loads((Path(__file__).with_name("saved") / "ser-0.1.0.json").read_text())
    (tmp_path / "ser.json").write_text(json.dumps({key: value for key, value in saved.items() if key != "study"}))
    assert main(["plot", str(tmp_path), "--overlay=qam", f"--out={tmp_path / 'a.png'}"]) == 2
    assert "run the study again" in capsys.readouterr().err


def test_the_formulas_meet_the_textbook_s_for_bpsk():
    bpsk, snr = Codebook(np.array([[[1, -1]]])), 10**0.7
    for channel, exact in (("awgn", norm.sf(np.sqrt(2 * snr))), ("downlink", (1 - np.sqrt(snr / (1 + snr))) / 2)):
        found = union_bound(bpsk, channel, 7), psk_ser(1, 7, channel != "awgn"), qam_ser(1, 7, channel != "awgn")
        assert found == pytest.approx([exact] * 3, rel=1e-4)


def measured(design, snr_db):
    return Study([design], [snr_db], errors=1500, engine="numpy").run()[0].points[0]


@pytest.mark.parametrize("channel", ["awgn", "downlink"])
def test_psk_and_qam_meet_a_study_of_one_user(channel):
    grid = np.add.outer([-3, -1, 1, 3], [-1j, 1j]).ravel()
    for formula, points in ((psk_ser, np.exp(2j * np.pi * np.arange(8) / 8)), (qam_ser, grid)):
        point = measured(Design(Link(Codebook(points[None, None]), "flat", channel=channel), "ml"), 12)
        assert formula(3, 12, channel != "awgn") == pytest.approx(point.ser, rel=0.08)


@pytest.mark.ci
@pytest.mark.parametrize(("link", "snr_db"), [("awgn", 16), ("downlink", 24), ("uplink", 24)])
def test_the_union_bound_lies_a_little_above_maximum_likelihood(link, snr_db):
    design = load_design(link, {"receiver": "ml"})
    point = Study([design], [snr_db], errors=600, max_symbols=10**7).run()[0].points[0]
    for counts_bits, (low, high) in ((False, point.ser_interval), (True, point.ber_interval)):
        assert low < union_bound(design.link.codebook, link, snr_db, counts_bits) < 3 * high
