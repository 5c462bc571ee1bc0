"""A large loss in fixed point is measured, and the warning names something that mends it."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scma_golden import draw_blocks
from scma_sim import Study, load_design
from scma_sim.cli.main import main
from scma_sim.cli.options import design_from
from scma_sim.study.comparison import Comparison, warn_of_loss
from scma_sim.study.cure import Failures, find_cure

SAVED = Path(__file__).with_name("saved")
COUNTS = r"fixed point made (\d+) \w+ errors where floating point made (\d+), on the same (\d+) "


def warnings_of(capsys, link, *flags):
    assert main(["ser", str(link), "--arithmetic=fixed", "--engine=numpy", "--max-symbols=3e4", "--json", *flags]) == 0
    return capsys.readouterr().err.splitlines()


def test_a_shown_file_of_the_first_release_is_told_which_lines_to_delete(tmp_path, capsys):
    link = Path(shutil.copy(SAVED / "link-1-shown.toml", tmp_path))
    (warning,) = warnings_of(capsys, link, "--snr=50,60")
    in_fixed, in_float, symbols = map(int, re.search(COUNTS, warning).groups())
    assert 2 * in_float < in_fixed < symbols
    names = re.findall(r"(\w+) = fxp", warning)
    assert "cost" in names
    assert "delete" in warning
    kept = [line for line in link.read_text().splitlines() if line.split(" ")[0] not in names]
    link.write_text("\n".join(kept))
    assert warnings_of(capsys, link, "--snr=50,60") == []


def test_a_short_depth_is_named(capsys):
    flags = ["--set=subsymbols=4", "--snr=40"]
    (warning,) = warnings_of(capsys, "gfdm", *flags, "--receiver=mmse,depth=3+maxlog:4")
    assert warnings_of(capsys, "gfdm", *flags, "--receiver", re.search(r"use --receiver (\S+)", warning)[1]) == []


def test_a_signal_that_saturates_is_named():
    """The receiver is not told that its channel is rough, so its formats have no room for that."""
    design, rough = load_design("downlink"), load_design("downlink", {"estimation_error": 0.01})
    blocks = Failures(*draw_blocks(rough.link, 2000, 60, np.random.default_rng(0)))
    cure = re.fullmatch(
        r"log_variance saturates in \d+ of \d+ values there: use --set (\S+)", find_cure(design, blocks)
    )
    assert blocks.errors(design_from("downlink", [cure[1]])) < blocks.errors(design) / 2


def test_where_no_one_change_helps_the_search_is_named(capsys):
    flags = ["--codebook=optimized-m8", "--receiver=smud", "--set=powers_db=0,-10,0,0,0,-10", "--max-symbols=3000"]
    (warning,) = warnings_of(capsys, "downlink", *flags, "--snr=85")
    assert "scma quantize" in warning


def test_a_coded_link_is_compared_in_frames(capsys):
    (warning,) = warnings_of(
        capsys, "gfdm", "--code=qc:576", "--set=word_lengths.llr=s6/1", "--snr=8", "--max-symbols=1e5"
    )
    assert re.search(r"frame errors.*llr = fxp-s6/1", warning)


def test_a_study_may_leave_the_comparison_out(caplog):
    design = load_design("awgn", {"word_lengths.mean": "s3/1"})
    for compares in (False, True):
        Study([design], [16], ["fixed"], engine="numpy", compares=compares).run()
        assert ("mean = fxp-s3/1" in caplog.text) == compares


@pytest.mark.parametrize("preset", ["awgn", "downlink", "uplink", "ofdm", "gfdm", "hybrid", "ncma", "bpsk"])
def test_the_short_comparison_passes_the_presets(preset, caplog):
    warn_of_loss(load_design(preset))
    assert not caplog.text


@pytest.mark.parametrize(
    ("command", "next_step"),
    [("verilog", "export.folder.verilog_and_size"), ("build", "fpga.build.measure_throughput")],
)
def test_a_core_is_compared_before_the_slow_work(tmp_path, monkeypatch, capsys, command, next_step):
    def stop(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(f"scma_sim.{next_step}", stop)
    assert (
        main([command, "bpsk", "--set=word_lengths.mean=s2/0", "--set=word_lengths.cost=u2/0", f"--out={tmp_path}"])
        == 130
    )
    assert re.search(COUNTS, capsys.readouterr().err)


@given(st.integers(0, 2**32), st.floats(0.001, 0.5), st.integers(1, 300))
def test_equal_rates_are_not_called_worse_however_the_errors_bunch(seed, share, burst):
    rng = np.random.default_rng(seed)
    in_fixed, in_float = burst * (rng.random((2, 2000)) < share)
    assert not Comparison.of(in_fixed, in_float).is_clearly_worse


def test_one_bad_block_proves_nothing_and_seven_do():
    nothing = np.zeros(100, dtype=int)
    verdicts = [Comparison.of(300 * (np.arange(100) < bad), nothing).is_clearly_worse for bad in (1, 6, 7)]
    assert verdicts == [False, False, True]
