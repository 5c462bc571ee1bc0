import csv
import json
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from scma_sim import Study, load_design
from scma_sim.cli.main import main
from scma_sim.study.counts import Counts

AWGN = load_design("awgn", {"receiver": "maxlog:4"})
POINT_KEYS = "snr_db ebn0_db symbols symbol_errors bits bit_errors ser ber ser_interval stopped_by seconds"
USER_KEYS = "user_errors user_ser user_intervals"


def counts(curve):
    return [(point.symbols, point.symbol_errors, point.bit_errors, point.stopped_by) for point in curve.points]


def test_counts_depend_on_the_seed_alone():
    def run(snrs=(14, 18), seed=1, jobs=1, engine="numba"):
        return counts(Study([AWGN], snrs, errors=300, max_symbols=100_000, seed=seed, engine=engine).run(jobs)[0])

    first = run()
    assert [point[-1] for point in first] == ["errors", "max_symbols"]
    assert first[1][0] == 100_002
    assert run(jobs=2) == first
    assert run(engine="numpy") == first
    assert run(snrs=[18]) == first[1:]
    assert run(seed=2) != first


@pytest.mark.parametrize(
    ("link", "settings", "snrs", "symbols", "engine"),
    [
        ("gfdm", {}, 7, 10**5, "numpy"),
        ("awgn", {}, 7, 10**5, "numpy"),
        ("gfdm", {}, 11, 10**5, "numba"),
        ("gfdm", {}, 1, 2 * 10**6, "numba"),
        ("ldpc", {}, 7, 10**5, "numba"),
        ("awgn", {"codebook": "lds-m16"}, 1, 10**5, "numba"),
    ],
)
def test_auto_takes_numpy_for_a_study_that_must_be_short(link, settings, snrs, symbols, engine):
    study = Study([load_design(link, settings)], range(snrs), max_symbols=symbols, engine="auto")
    assert study._chosen_engine() == engine


def test_a_short_command_does_not_load_the_compiler():
    code = "from scma_sim.cli.main import main; import sys; sys.exit(main(sys.argv[1:]) or 'numba' in sys.modules)"
    words = ["ser", "gfdm", "--snr=14", "--max-symbols=3000", "--arithmetic=float", "--arithmetic=fixed", "--json"]
    subprocess.run([sys.executable, "-c", code, *words], check=True, stdout=subprocess.DEVNULL)


def test_fixed_and_rtl_see_the_same_blocks():
    fixed, rtl = Study([AWGN], [10], ["fixed", "rtl"], max_symbols=6000).run()
    assert counts(fixed) == counts(rtl)
    assert rtl.points[0].symbol_errors > 100


def test_bit_errors_are_counted_by_binary_digit():
    assert Counts.of(np.array([[[0, 1, 2]]]), np.array([[[3, 1, 0]]])) == Counts(
        1, 3, 2, 3, 4, (1, 0, 1), (1, 0, 1), squared_bit_errors=9
    )


@given(arrays(int, (2, 5, 3, 4), elements=st.integers(0, 3)), st.integers(1, 4))
def test_counts_add_up_however_the_blocks_are_cut(symbols, cut):
    sent, decided = symbols
    whole, wrong = Counts.of(sent, decided), sent != decided
    assert Counts.of(sent[:cut], decided[:cut]) + Counts.of(sent[cut:], decided[cut:]) == whole
    assert list(whole.user_errors) == wrong.sum(axis=(0, 1)).tolist()
    assert whole.squared_block_errors == np.sum(wrong.sum(axis=(1, 2)) ** 2)
    assert whole.is_possible
    low, high = whole.ser_interval()
    assert low <= wrong.mean() <= high


def test_a_weak_user_has_the_most_errors():
    design = load_design("downlink", {"powers_db": "0,0,-9,0,0,0"})
    (point,) = Study([design], [20], errors=3000).run()[0].points
    assert sum(point.user_errors) == point.symbol_errors
    assert point.user_intervals[2][0] > max(high for user, (_, high) in enumerate(point.user_intervals) if user != 2)


def test_the_interval_covers_the_truth_when_errors_come_together():
    rng, sent = np.random.default_rng(0), np.zeros((400, 10, 6), dtype=int)
    covered = 0
    for _ in range(200):
        wrong = (rng.random((400, 1, 1)) < 0.05) & (rng.random(sent.shape) < 0.4)
        low, high = Counts.of(sent, wrong.astype(int)).ser_interval()
        covered += low <= 0.02 <= high
    assert 180 <= covered < 200
    assert Counts.of(sent, sent).ser_interval() == (0, pytest.approx(3.69 / 400, rel=0.01))
    assert Counts.of(sent, sent).ser_interval(usual_size=6) == (0, pytest.approx(3.69 / 4000, rel=0.01))


def test_the_command_prints_and_saves_the_same_points(tmp_path, capsys):
    command = ["ser", "awgn", "--receiver", "ml", "--receiver", "spa:2,schedule=serial", "--ebn0", "-2,4,30"]
    command += ["--max-symbols", "3e3", "--out", str(tmp_path)]
    assert main([*command, "--json"]) == 0
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    assert printed.err == ""
    assert list(result) == ["link", "seed", "curves"]
    points = [point for curve in result["curves"] for point in curve["points"]]
    assert list(points[0]) == [*POINT_KEYS.split(), *USER_KEYS.split(), "ber_interval"]
    assert [point["ebn0_db"] for point in points] == [-2, 4, 30] * 2

    saved = json.loads((tmp_path / "ser.json").read_text())
    assert (saved["version"], saved["curves"]) == (1, result["curves"])
    rows = list(csv.DictReader((tmp_path / "ser.csv").read_text().splitlines()))
    assert [int(row["symbol_errors"]) for row in rows] == [point["symbol_errors"] for point in points]
    assert rows[-1]["receiver"] == "spa:2,schedule=serial"
    assert (tmp_path / "ser.png").read_bytes().startswith(b"\x89PNG")

    assert main(command) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + len(points)


def test_a_different_study_overwrites_nothing(tmp_path, capsys):
    command = ["ser", "awgn", "--snr", "5", "--max-symbols", "600", "--out", str(tmp_path)]
    assert main(command) == 0
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main([*command, "--seed", "1"]) == 2
    assert "different study" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_study_saved_with_fewer_word_lengths_is_the_same_study(tmp_path):
    command = ["ser", "awgn", "--receiver", "maxlog", "--snr", "5", "--max-symbols", "600", "--out", str(tmp_path)]
    command += ["--arithmetic", "fixed"]
    assert main(command) == 0
    saved = json.loads((tmp_path / "ser.json").read_text())
    for name in ("cost", "path_gain", "llr", "weight"):
        del saved["study"]["designs"][0]["word_lengths"][name]
    (tmp_path / "ser.json").write_text(json.dumps(saved))
    assert main([*command, "--set", "word_lengths.cost=u6/1"]) == 2
    assert main(command) == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("stop", ["two interrupts", "kill"])
def test_a_stopped_study_leaves_no_worker_behind(stop):
    code = "from scma_sim.cli.main import main; main('ser awgn --snr 0,40 --max-symbols 1e12 --jobs 2'.split())"
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, start_new_session=True) as study:
        try:
            assert any(b"40 dB" in line for line in study.stderr)
            if stop == "kill":
                study.kill()
            else:
                study.send_signal(signal.SIGINT)
                os.killpg(study.pid, signal.SIGINT)
            study.communicate(timeout=60)  # the workers share the pipe, so it closes only when they are gone too
        except BaseException:
            os.killpg(study.pid, signal.SIGKILL)
            raise
