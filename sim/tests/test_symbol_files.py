"""Symbols in a .mat, out of `scma decode` and into `scma encode`."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io

from scma_sim.cli.main import main

DECODE = ["decode", "blocks.npz", "--link", "uplink", "--engine", "numpy", "--out"]


@pytest.fixture(autouse=True)
def symbols(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("sent.npz", symbols=(sent := np.arange(18).reshape(3, 1, 6) % 4))
    assert main(["encode", "sent.npz", "--link", "uplink", "--out", "blocks.npz"]) == 0
    return sent


def test_a_mat_holds_what_an_npz_does_and_may_be_written_again():
    assert [main([*DECODE, name]) for name in ("out.npz", "out.MAT", "out.MAT")] == [0, 0, 0]
    matlab, numpy = scipy.io.loadmat("out.MAT"), np.load("out.npz")
    assert matlab["version"] == numpy["version"]
    assert all(np.array_equal(matlab[name], numpy[name]) for name in ("symbols", "llrs"))


def test_a_users_own_mat_is_replaced_only_by_force(symbols):
    scipy.io.savemat("own.mat", {"symbols": symbols, "version": 1})
    assert [main([*DECODE, "own.mat", *force]) for force in ([], ["--force"])] == [2, 0]


@pytest.mark.parametrize("name", ["out.csv", "out.JSON"])
def test_other_formats_are_refused(capsys, name):
    assert main([*DECODE, name, "--force"]) == 2
    assert "name an .npz or a .mat" in capsys.readouterr().err
    assert not Path(name).exists()


@pytest.mark.parametrize(
    ("variable", "flags", "is_said"), [("Symbols", [], True), ("symbols", ["--bytes"], False), ("CB", [], False)]
)
def test_symbols_that_are_sent_as_bytes_get_a_warning(capsys, symbols, variable, flags, is_said):
    scipy.io.savemat("own.mat", {variable: symbols})
    assert main(["encode", "own.mat", "--link", "awgn", "--out", "bytes.npz", *flags]) == 0
    assert ("taken as bytes" in capsys.readouterr().err) == is_said
