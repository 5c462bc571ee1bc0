import csv
import json
from dataclasses import replace

import numpy as np
import pytest

from designs import IRREGULAR
from scma_golden import Design, Link
from scma_golden.transmit.draw import draw_blocks
from scma_sim import load_design, study_word_lengths, verify
from scma_sim.cli.main import main
from scma_sim.files.link.write import link_texts
from scma_sim.quantize.trials import BlockTrials
from scma_sim.study.signals import ranges

pytestmark = pytest.mark.xdist_group("kernels")

SHORT = ["--ser", "1e-2", "--symbols", "2e5"]


def test_the_search_writes_a_cheaper_link_that_verifies(tmp_path, capsys):
    command = ["quantize", "awgn", "--receiver", "maxlog:2", *SHORT, "--max-loss", "0.2", "--all", "--json"]
    command += ["--no-estimate"]
    assert main([*command, "--out", str(tmp_path)]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["loss_db"] < 0.3
    assert (tmp_path / "quantize.png").read_bytes().startswith(b"\x89PNG")

    design, default = load_design(tmp_path / "link.toml"), load_design("awgn").word_lengths
    assert {name: str(format) for name, format in vars(design.word_lengths).items()} == found["word_lengths"]
    assert design.word_lengths.metric.width < default.metric.width
    assert verify(design, simulator="icarus", words=100).mismatches == 0

    (tmp_path / "link.toml").write_text("# mine")
    assert main([*command, "--out", str(tmp_path)]) == 2
    assert (tmp_path / "link.toml").read_text() == "# mine"


def test_loss_falls_as_a_signal_widens():
    design = load_design("awgn", {"receiver": "maxlog:4"})
    (signal,) = study_word_lengths(design, signals=["mean"], ser=1e-2, symbols=200_000).signals
    losses = [trial.loss_db for trial in signal.sweep]
    assert (losses[0], signal.sweep[0].is_bound, signal.sweep[-1].is_bound) == (3, True, False)
    assert losses[:5] == sorted(losses[:5], reverse=True)
    assert abs(losses[-1]) < 0.1


def test_a_stopped_study_goes_on_and_writes_a_row_for_each_trial(tmp_path, monkeypatch):
    calls, counting = [], BlockTrials.errors

    def counted(*arguments):
        calls.append(arguments)
        if len(calls) == 25:
            raise KeyboardInterrupt
        return counting(*arguments)

    monkeypatch.setattr(BlockTrials, "errors", counted)
    command = ["quantize", "awgn", "--receiver", "maxlog:4", "--signal", "mean", *SHORT, "--out"]
    assert main([*command, str(tmp_path / "stopped")]) != 0
    assert main([*command, str(tmp_path / "stopped")]) == 0
    in_two_parts = len(calls)
    assert main([*command, str(tmp_path / "fresh")]) == 0
    assert in_two_parts <= len(calls) - in_two_parts + 3
    stopped, fresh = ((tmp_path / name / "quantize.csv").read_text() for name in ("stopped", "fresh"))
    assert stopped == fresh
    assert {row["is_bound"] for row in csv.DictReader(fresh.splitlines())} == {"True", "False"}
    assert not (tmp_path / "stopped" / "quantize.progress.json").exists()


@pytest.mark.ci
def test_a_coded_link_loses_frames_with_a_coarse_llr():
    found = study_word_lengths(load_design("ldpc"), signals=["llr"], ser=0.1, symbols=300_000)
    (signal,) = found.signals
    assert (found.counts_frames, 6 < found.snr_db < 7.5) == (True, True)
    assert 0 < found.loss_db < 0.4
    assert signal.sweep[0].loss_db > signal.sweep[-1].loss_db + 0.05


@pytest.mark.ci
def test_a_search_gives_the_area_before_and_after(capsys):
    assert main(["quantize", "bpsk", *SHORT, "--max-loss", "0.5", "--all", "--json"]) == 0
    area = json.loads(capsys.readouterr().out)["area"]
    assert 0 < area["after"]["lut4"] < area["before"]["lut4"]


def test_range_and_saturation_are_those_of_the_samples():
    design = load_design("awgn", {"receiver": "maxlog:1", "word_lengths.mean": "s8/7"})
    received = draw_blocks(design.link, 1000, 10, np.random.default_rng(0))[1]
    steps = np.round(received.samples.view(float) * 128)
    observed = ranges(design, [received])["mean"]
    assert (observed.values, observed.least, observed.greatest) == (8000, steps.min() / 128, steps.max() / 128)
    assert observed.saturated == np.count_nonzero((steps < -128) | (steps > 127)) > 0


@pytest.mark.parametrize(
    "design",
    [
        load_design("gfdm", {"channel": "vehicular-a", "sample_rate_mhz": 5, "estimation_error": 0.01}),
        load_design("uplink", {"powers_db": "0,1,2,3,4,5", "clocks_per_word": 16, "llrs": False}),
        Design(Link(IRREGULAR, subcarriers=9, subsymbols=4, prefix=4, taps=3), "ring:2,depth=1+spa:2"),
    ],
)
def test_a_written_link_reads_back(tmp_path, design):
    for name, text in link_texts(design, "link.toml", "book.cb").items():
        (tmp_path / name).write_text(text)
    assert replace(load_design(tmp_path / "link.toml")) == design


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--signal cst", "cost"),
        ("--signal twiddle", "depends on twiddle"),
        ("--max-loss 0", "--max-loss"),
        ("--max-loss nan", "--max-loss"),
        ("--ser 1e-6", "--symbols"),
        ("--jobs 2 --scheduler tcp://127.0.0.1:1", "not both"),
    ],
)
def test_bad_flags_are_named(capsys, flags, cause):
    assert main(["quantize", "awgn", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
