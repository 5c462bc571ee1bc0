"""Coded links: the kernels against the models, studies, commands, and others' curves."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from designs import DESIGNS, tree_code
from scma_golden import draw_blocks
from scma_golden.fec.decode import sum_product
from scma_sim import Study, load_code, load_design, load_results
from scma_sim.arithmetic.decode import make_frame_decoder
from scma_sim.cli.main import main
from scma_sim.kernels.decode import sum_product as sum_product_kernel
from scma_sim.papers.claims import needed_db

KERNELS = pytest.mark.xdist_group("coded kernels")


def case(link, receiver, arithmetic="float", snr_db=8, long=True, **settings):
    marks = [KERNELS, *[pytest.mark.long] * long]
    settings = {"code": "qc:96", "receiver": receiver} | settings
    return pytest.param(
        link, settings, arithmetic, snr_db, id=f"{link} {receiver} {arithmetic} {settings['code']}", marks=marks
    )


@pytest.mark.parametrize(
    ("link", "settings", "arithmetic", "snr_db"),
    [
        case("ldpc", "separate:40", long=False),
        case("ldpc", "jsg", long=False),
        case("ldpc", "jtdd", long=False),
        case("ldpc", "layered", "fixed", 7, long=False),
        case("ldpc", "separate", code="turbo:40,rate=1/2", long=False),
        case("ldpc", "layered", snr_db=6),
        case("ldpc", "spa:1+layered", "fixed", 6.5),
        case("ldpc", "turbo", code="peg:48,field=4"),
        case("ldpc", "jtdd", code="peg:48,field=4"),
        case("awgn", "jtdd", code="peg:24,field=16"),
        case("bpsk", "separate", snr_db=-2, code="peg:24,field=16"),
        case("gfdm", "layered", "fixed"),
        case("ncma", "amplified:2+turbo", snr_db=4),
        case("ncma", "layered", "fixed", snr_db=4),
        case("hybrid", "separate", snr_db=29),
    ],
)
def test_the_engines_decode_alike(link, settings, arithmetic, snr_db):
    design = load_design(link, settings)
    sent, received = draw_blocks(design.link, 9, snr_db, np.random.default_rng(0))
    fast, plain = (make_frame_decoder(design, arithmetic, engine=engine)(received) for engine in ("numba", "numpy"))
    for key, array in vars(plain).items():
        assert_array_equal(getattr(fast, key), array)
    assert 0 < np.mean(plain.symbols != sent) < 0.45


@KERNELS
@pytest.mark.parametrize("field", [2, 4, 16])
def test_the_sum_product_kernel_gives_the_models_posteriors(field):
    channel = np.random.default_rng(0).exponential(1.5, (6, field, 20))
    fast, plain = (engine.decode(tree_code(field), channel, 4, None) for engine in (sum_product_kernel, sum_product))
    assert_allclose(fast.extrinsic, plain.extrinsic, atol=1e-9)


def test_a_coded_study_is_saved_resumed_and_drawn(tmp_path, capsys):
    command = (
        f"ser ldpc --code qc:64 --receiver jsg --ebn0 5 --errors 20 --engine numpy --json --out {tmp_path}".split()
    )
    assert main(command) == main(command) == 0
    first, again = (json.loads(line)["curves"][0]["points"][0] for line in capsys.readouterr().out.splitlines())
    assert first == again
    assert (first["stopped_by"], first["snr_db"]) == ("errors", pytest.approx(5 + 10 * np.log10(1.5)))
    assert first["bits"] == 32 * first["frames"]
    assert first["fer_interval"][0] < first["fer"] == first["frame_errors"] / first["frames"] < first["fer_interval"][1]
    assert first["detector_operations"] == pytest.approx(first["mean_rounds"] * 256 / 6)
    assert load_results(tmp_path).curves[0].points[0].fer == first["fer"]
    assert main(["plot", str(tmp_path), "--rate", "fer", "--out", str(tmp_path / "fer.png")]) == 0
    assert main([*command, "--code", "qc:64,seed=1"]) == 2


def test_users_of_different_sizes_get_their_own_rates():
    design = load_design("ncma", {"code": load_code("qc:48")})
    (point,) = Study([design], [2], max_symbols=2000, engine="numpy").run()[0].points
    assert np.average(point.user_ser, weights=[4, 3, 1]) == pytest.approx(point.ser)
    assert point.ser > 0


def test_the_rtl_counts_what_the_model_counts():
    study = Study([DESIGNS["coded"]], [6], ["fixed", "rtl"], max_symbols=240, engine="numpy")
    fixed, rtl = (replace(curve.points[0], seconds=0) for curve in study.run(simulator="icarus"))
    assert fixed == rtl
    assert 0 < fixed.frame_errors < fixed.frames


def test_decode_takes_whole_bursts(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sent, received = draw_blocks(load_design("gfdm", {"code": "qc:128"}).link, 2, 25, np.random.default_rng(0))
    for name, part in (("whole", received), ("cut", received[:3])):
        np.savez(name, samples=part.samples, channel=part.channel, n0=part.n0, symbols=sent)
    assert main(["decode", "whole.npz", "--code", "qc:128", "--engine", "numpy", "--out", "found.npz", "--json"]) == 0
    assert_array_equal(np.load("found.npz")["symbols"], sent)
    assert main(["decode", "cut.npz", "--code", "qc:128"]) == 2
    assert "a burst of this coded link has 2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("ser ldpc --code bad.alist", "bad.alist: line 2: 'x' is not a whole number"),
        ("ser ldpc --code nowhere.qc", "no such file"),
        ("ser ldpc --receiver jsg --arithmetic fixed", "use layered"),
        ("ser ldpc --set bandwidth_mhz=5", "without profile"),
        ("verify ldpc --code peg:64", "quasi-cyclic"),
        ("verify ldpc --code qc:64 --codebook lattice-m8", "whole symbols"),
        ("quantize air --code qc:576 --core modem", "with no code"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, monkeypatch, capsys, command, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.alist").write_text("7 3\n3 x\n")
    assert main(command.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def published(path):
    """AFF3CT's FER, by Eb/N0."""
    rows = (re.split(r"\|+", line) for line in path.read_text().splitlines() if re.match(r" +-?\d", line))
    return {float(row[1]): float(row[6]) for row in rows}


def measured(design, ebn0s_db, errors, arithmetic="float", frames=10**7):
    snrs_db = [value + design.link.ebn0_to_snr_db for value in ebn0s_db]
    (curve,) = Study([design], snrs_db, [arithmetic], errors, frames * design.link.answer_shape[0]).run()
    for point in curve.points:
        print(f"{curve.receiver} {arithmetic}, {point.ebn0_db:g} dB: {point.frame_errors} / {point.frames}")
    return curve


def needed_ebn0_db(curve):
    """For an FER of 1e-2."""
    points = [replace(point, snr_db=point.ebn0_db, ser=point.fer) for point in curve.points]
    low, high = needed_db(replace(curve, points=points), 1e-2)
    assert low == high
    print(f"it needs {low:.2f} dB")
    return low


@KERNELS
@pytest.mark.parametrize("ebn0_db", [1.5, *(pytest.param(value, marks=pytest.mark.long) for value in (2, 2.5))])
def test_the_wimax_code_has_aff3cts_fer(shared, ebn0_db):
    design = load_design("bpsk", {"code": shared / "ldpc" / "WIMAX_288_576.alist", "receiver": "separate:100"})
    theirs = published(shared / "curves" / "ldpc_wimax_576_288_bpsk.txt")[ebn0_db]
    assert measured(design, [ebn0_db], errors=300).points[0].fer == pytest.approx(theirs, rel=0.25)


@pytest.mark.long
def test_the_turbo_code_has_aff3cts_fer(shared):
    theirs = published(shared / "curves" / "turbo_lte_6144_bpsk.txt")
    for point in measured(load_design("bpsk", {"code": "turbo:6144"}), [0.4, 0.5, 0.6, 0.7], errors=60).points:
        same_db = np.interp(-np.log(point.fer), -np.log(list(theirs.values())), list(theirs))
        print(f"AFF3CT has that at {same_db:.3f} dB")
        assert same_db == pytest.approx(point.ebn0_db, abs=0.15)
    assert point.fer < 1e-2


@pytest.mark.ci
def test_the_coded_core_is_near_floating_point_and_ahead_of_separate():
    design, separate = load_design("ldpc"), load_design("ldpc", {"receiver": "separate"})
    rounded, exact = (
        needed_ebn0_db(measured(design, [5, 5.25, 5.5], 10**6, kind, 12_000)) for kind in ("fixed", "float")
    )
    assert rounded < exact + 0.3
    assert rounded < needed_ebn0_db(measured(separate, [7, 7.5, 8], 10**6, frames=6000))
