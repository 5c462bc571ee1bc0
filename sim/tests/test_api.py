"""What was released keeps working. `python sim/tests/test_api.py` writes what there is now to saved/api.json."""

import inspect
import json
import shutil
import subprocess
import sys
from dataclasses import fields
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import typer

import scma_golden
import scma_hdl
import scma_sim
import scma_sim.kit
from scma_golden import receive_float
from scma_hdl.cores import CORES, default_core
from scma_sim import decode_recording, load_codebook, load_design, load_results
from scma_sim.bench.report import load_bench
from scma_sim.board.remote import RemoteCore
from scma_sim.cli import main as cli
from scma_sim.cli.examine import Finding
from scma_sim.export.folder import Export
from scma_sim.files.symbols import check_symbol_file
from scma_sim.fpga.build import CodedReport
from scma_sim.recording.report import Report
from scma_sim.recording.send import Sent
from scma_sim.rtl.identity import board_info
from scma_sim.study.curves import CodedPoint, Curve
from scma_sim.verification.verify import Verdict
from sections import write_sections

SAVED = Path(__file__).with_name("saved")
FINGERPRINTS = {
    "awgn": "e6033a6f",
    "uplink": "c8976148",
    "gfdm": "7fee9bee",
    "ofdm": "783bdd58",
    "downlink": "23f6525f",
    "ldpc": "25116250",
    "hybrid": "ba898b7b",
    "ncma": "59d2fed0",
}
PRINTED = {
    "build": CodedReport,
    "verify": Verdict,
    "verilog": Export,
    "encode": Sent,
    "decode": Report,
    "doctor": Finding,
    "ser curves": Curve,
    "ser points": CodedPoint,
}


def flags_of(command, path):
    found = {path: sorted(flag for each in command.params for flag in each.opts + each.secondary_opts)}
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags_of(inner, f"{path} {name}")
    return found


def released():
    return json.loads((SAVED / "api.json").read_text())


def surface():
    """What the packages export. A member of a class is public only once it is listed in saved/api.json."""
    listed = released()["arguments"]
    exported = {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in (scma_golden, scma_hdl, scma_sim, scma_sim.kit)
        for name in package.__all__
    }
    exported = {name: value for name, value in exported.items() if value is not scma_golden.InputError}
    exported |= {
        f"{name}.{key}": value
        for name, owner in exported.items()
        if inspect.isclass(owner)
        for key, value in inspect.getmembers(owner)
        if f"{name}.{key}" in listed
    }
    arguments = {
        name: list(inspect.signature(value).parameters) if callable(value) else [] for name, value in exported.items()
    }
    keys = {name: [field.name for field in fields(kind)] for name, kind in PRINTED.items()}
    keys["board info"] = list(board_info("tester", scma_hdl.TesterCore(load_design("bpsk"))))
    small = load_design("gfdm", {"subcarriers": 4, "subsymbols": 1, "taps": 1})
    designs = {"tester": load_design("bpsk"), "modem": load_design("air"), "modem-tx": load_design("air")}
    cores = {name: make(designs.get(name, small)) for name, make in CORES.items()}
    ports = {name: [*core.input_fields, *core.output_fields] for name, core in cores.items()}
    return {
        "arguments": arguments,
        "flags": flags_of(typer.main.get_command(cli.app), "scma"),
        "keys": keys,
        "ports": ports,
    }


def test_renamed_members_keep_their_released_names():
    design, rng = load_design("ldpc"), np.random.default_rng(0)
    book, code, framing = design.link.codebook, design.link.code, design.link.framing
    assert book.bits_per_word == book.bits_per_cluster == 12
    assert framing.words == framing.data_clusters
    assert framing.frames_by_user == framing.columns_by_user
    assert framing.bursts_a_batch == framing.bursts_per_batch
    assert code.holds == code.parity_ok
    frames = scma_golden.receive_frames(design, scma_golden.draw_blocks(design.link, 1, 20, rng)[1])
    assert frames.holds.tolist() == frames.parity_ok.tolist() == [True]


def test_names_arguments_flags_keys_and_ports_only_grow():
    now = surface()
    for kind, entries in released().items():
        assert entries.keys() == now[kind].keys(), "add what is new to saved/api.json, and take nothing out"
        for name, words in entries.items():
            is_kept = (
                now[kind][name][: len(words)] == words if kind == "arguments" else set(words) <= set(now[kind][name])
            )
            assert is_kept, name


def test_a_new_member_is_not_frozen_and_a_released_one_is(monkeypatch):
    monkeypatch.setattr(scma_golden.Link, "helper", lambda link: None, raising=False)
    monkeypatch.delattr(scma_golden.Link, "shannon_db")
    assert released()["arguments"].keys() ^ surface()["arguments"].keys() == {"scma_golden.Link.shannon_db"}


def printed(capsys, *command):
    assert cli.main([*map(str, command), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_keys_that_have_no_class(capsys):
    assert printed(capsys, "codebook", "show", "paper").keys() >= {"users", "resources", "size", "med", "mpd"}
    assert printed(capsys, "ser", "bpsk", "--snr", "0", "--engine", "numpy").keys() >= {"link", "seed", "curves"}


def test_link_file_1():
    settings = {"codebook": load_codebook(SAVED / "codebook-1.json"), "subcarriers": 6, "subsymbols": 3, "taps": 3}
    link = (design := load_design(SAVED / "link-1.toml")).link
    assert link == load_design("gfdm", settings | {"mapping": "spread"}).link
    assert (str(design.receiver), str(design.word_lengths.metric)) == ("joint:1+maxlog:2", "fxp-u7/2")


@pytest.mark.parametrize("ending", ["json", "npz", "mat", "csv", "m"])
def test_codebook_1(ending):
    assert load_codebook(SAVED / f"codebook-1.{ending}") == load_codebook(SAVED / "codebook-1.cb")


@pytest.mark.parametrize("name", ["ser-0.1.0.json", "ser-1.json", "ser-1-coded.json"])
def test_results_1_open_whole(name):
    saved = json.loads((SAVED / name).read_text())["curves"]
    for curve, stored in zip(load_results(SAVED / name).curves, saved, strict=True):
        for point, values in zip(curve.points, stored["points"], strict=True):
            assert json.loads(json.dumps(vars(point))).items() >= values.items()


def test_an_unfinished_study_1_goes_on(tmp_path, capsys):
    shutil.copy(SAVED / "ser-1.progress.json", tmp_path / "ser.progress.json")
    found = printed(capsys, "ser", "bpsk", "--snr", "0,4", "--engine", "numpy", "--out", tmp_path)["curves"][0][
        "points"
    ]
    finished = load_results(SAVED / "ser-1.json").curves[0].points
    assert [point["symbol_errors"] for point in found] == [point.symbol_errors for point in finished]
    assert found[0]["seconds"] == finished[0].seconds


def test_a_fixed_study_1_goes_on_with_its_own_formats_and_depth(tmp_path, capsys):
    stored = json.loads(
        Path(shutil.copy(SAVED / "ser-1-fixed.progress.json", tmp_path / "ser.progress.json")).read_text()
    )
    command = ["ser", "gfdm", "--set=subsymbols=4", "--set=powers_db=0,0,0,-10,-10,-10", "--receiver=mmse+maxlog:4"]
    command += ["--arithmetic=fixed", "--snr=20,30", "--max-symbols=3000", "--engine=numpy", f"--out={tmp_path}"]
    assert cli.main([*command, "--set=word_lengths.metric=u12/3"]) == 2
    for _ in ("unfinished", "finished"):
        assert cli.main(command) == 0
        assert "begun by an earlier release" in capsys.readouterr().err
        resumed = json.loads((tmp_path / "ser.json").read_text())
        assert resumed["study"] == stored["study"]
        assert (resumed["tallies"][0], len(resumed["tallies"])) == (stored["tallies"][0], 2)


@pytest.mark.parametrize(("preset", "released"), FINGERPRINTS.items())
def test_a_released_bitstream_is_still_known(preset, released):
    design = load_design(preset)
    session = SimpleNamespace(info={"core": (core := default_core(design)), "design": released, "receiver": ""})
    assert RemoteCore(session, core, design).design == design
    with pytest.raises(scma_golden.InputError, match="flags that it was built with"):
        RemoteCore(session, core, load_design(preset, {"word_lengths.gap": "u6/2"}))


def test_burst_1_and_symbols_1(tmp_path):
    design = load_design(SAVED / "link-1.toml")
    assert decode_recording(
        design, SAVED / "burst-1.sigmf-meta", tmp_path / "back", decoder=partial(receive_float, design)
    ).intact
    assert (tmp_path / "back").read_bytes() == b"six users, four resources\n"
    check_symbol_file(earlier := Path(shutil.copy(SAVED / "symbols-1.npz", tmp_path)))
    decode_recording(design, SAVED / "burst-1.sigmf-meta", earlier, decoder=partial(receive_float, design))
    assert np.array_equal(np.load(earlier)["symbols"], np.load(SAVED / "symbols-1.npz")["symbols"])


def test_bench_1(tmp_path):
    (stored,) = json.loads(Path(shutil.copy(SAVED / "bench-1.json", tmp_path / "bench.json")).read_text())["points"]
    (row,) = load_bench(tmp_path)
    assert (vars(row.report), row.loss_db) == (stored["report"], stored["loss_db"])


def test_help_loads_nothing_heavy():
    script = "import sys; from scma_sim.cli.main import main; main(['--help']); sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize("flags", [[], ["--debug"]])
def test_a_traceback_only_with_debug(monkeypatch, capsys, flags):
    monkeypatch.setattr("scma_sim.cli.examine.examine", lambda: 1 / 0)
    assert cli.main(["doctor", *flags]) == 4
    lines = capsys.readouterr().err.splitlines()
    assert "ZeroDivisionError" in lines[-1]
    assert (len(lines) > 1) == bool(flags)


def test_doctor_says_how_to_get_what_is_missing_and_fetches_nothing(monkeypatch, capsys, tmp_path):
    assert {tool["tool"] for tool in printed(capsys, "doctor")["tools"] if tool["found"]} >= {"verilator", "yosys"}
    for name in ("PATH", "SCMA_TOOLS", "YOSYS"):
        monkeypatch.setenv(name, str(tmp_path))
    missing = {tool["tool"] for tool in printed(capsys, "doctor")["tools"] if tool["fix"] and not tool["found"]}
    assert missing == {"verilator", "icarus", "make", "yosys", "openFPGALoader"}
    assert not list(tmp_path.iterdir())


if __name__ == "__main__":
    write_sections(SAVED / "api.json", surface())
