import json
import os
import termios
import threading
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from designs import DESIGNS
from lines import BadLine, shares_the_tester, trial_bytes, write_link
from scma_golden import InputError, draw_blocks, receive_fixed
from scma_golden.ports import Trial
from scma_golden.tester.core import run_trial
from scma_hdl.board.protocol import BAUD, FAST_BAUD, Status
from scma_sim import load_design, load_results
from scma_sim.arithmetic.decode import receive_on_core
from scma_sim.board.frames import FLAG_BYTE, frame, unframe
from scma_sim.board.remote import RemoteCore
from scma_sim.board.session import Session
from scma_sim.board.simulated import open_simulated
from scma_sim.board.sweep import on_board
from scma_sim.cli.main import main
from scma_sim.tools.run import ToolError

both_protocols = pytest.mark.parametrize("protocol", [1, 2])


@pytest.fixture(scope="module")
def link(tmp_path_factory):
    return write_link(tmp_path_factory.mktemp("board"))


@pytest.fixture(scope="module")
def port(link):
    """Each test opens a session of its own, which resets the board."""
    with open_simulated("tester", load_design(link)) as port:
        yield port


def printed(capsys, *command):
    assert main([*command, "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def trial(link, seed, clusters=300):
    return Trial.at(load_design(link), 3, clusters, np.random.SeedSequence(seed))


@given(st.binary(min_size=1), st.data())
def test_a_frame_carries_any_bytes_and_shows_any_flipped_bit(contents, data):
    before, inside, after = frame(contents).split(FLAG_BYTE)
    assert (before, unframe(inside), after) == (b"", contents, b"")
    flipped = int.from_bytes(inside) ^ 1 << data.draw(st.integers(0, 8 * len(inside) - 1))
    assert unframe(flipped.to_bytes(len(inside))) is None


def test_the_port_twin_is_the_model_and_either_resumes_the_other(link, capsys, tmp_path):
    flags = ["board", "ser", link, "--snr", "4", "--errors", "100"]
    model = printed(capsys, *flags, "--port", "model", "--out", str(tmp_path))["curves"]
    assert printed(capsys, *flags, "--port", "twin", "--out", str(tmp_path))["curves"] == model
    (twin,) = printed(capsys, *flags, "--port", "twin")["curves"]
    assert twin["points"][0] | {"seconds": 0} == model[0]["points"][0] | {"seconds": 0}
    assert twin["arithmetic"] == model[0]["arithmetic"] == "twin"


@shares_the_tester
def test_a_sweep_gives_the_model_s_counts_and_agrees_with_scma_ser(link, capsys, tmp_path):
    flags = [link, "--snr", "4,8", "--errors", "400"]
    board = printed(capsys, "board", "ser", *flags, "--port", "sim", "--out", str(tmp_path))
    model, study = (
        printed(capsys, "board", "ser", *flags, "--port", "model"),
        printed(capsys, "ser", *flags, "--engine", "numpy", "--arithmetic", "fixed"),
    )
    assert board.keys() == study.keys()
    for ours, exact, other in zip(*(found["curves"][0]["points"] for found in (board, model, study)), strict=True):
        assert ours | {"seconds": 0} == exact | {"seconds": 0}
        assert ours.keys() == other.keys()
        assert max(ours["ser_interval"][0], other["ser_interval"][0]) < min(
            ours["ser_interval"][1], other["ser_interval"][1]
        )
    assert load_results(tmp_path).curves[0].arithmetic == "simulated board"
    assert (tmp_path / "ser.png").exists()
    assert main(["ser", *flags, "--arithmetic", "fixed", "--out", str(tmp_path)]) == 2


@shares_the_tester
@both_protocols
def test_a_bad_line_costs_retries_and_no_count(link, port, protocol):
    session = Session(line := BadLine(port, 0), protocol=protocol)
    tester, line.rate = on_board(RemoteCore(session, "tester", load_design(link))), 0.015
    for seed in range(30):
        assert tester(trial(link, seed)) == run_trial(load_design(link), trial(link, seed))
    assert session.retries > 20


@shares_the_tester
@pytest.mark.parametrize(
    ("protocol", "rate", "cause"),
    [
        (1, 0.5, "damaged|does not reply"),
        (1, None, "does not reply"),
        (2, 0.5, "damaged or missing .* --baud 460800"),
        (2, None, "damaged or missing"),
    ],
)
def test_a_hopeless_line_is_an_error(link, port, protocol, rate, cause):
    tester = on_board(RemoteCore(Session(line := BadLine(port, 0), protocol=protocol), "tester", load_design(link)))
    line.rate = rate
    if rate is None:
        line.spoilt = lambda data: b""
    with pytest.raises(ToolError, match=cause):
        tester(trial(link, 0))


@shares_the_tester
@both_protocols
def test_a_core_that_stays_silent_is_an_error(port, protocol):
    with pytest.raises(ToolError, match="stopped answering"):
        Session(port, protocol=protocol).stream(b"half", wanted=1, idle_polls=5)


@shares_the_tester
@both_protocols
def test_a_reset_is_noticed_and_a_new_session_forgets_unfinished_work(link, port, protocol):
    design = load_design(link)
    tester = on_board(RemoteCore(Session(port, protocol=protocol), "tester", design))
    port.press_reset(5000)
    with pytest.raises(ToolError, match="was reset"):
        tester(trial(link, 0))
    # A host that was killed leaves a long trial, half a word and half a frame.
    Session(port).stream(b"\xff" * 20, wanted=0, idle_polls=1)
    port.write(frame(b"\3\77abc")[:5])
    assert on_board(RemoteCore(Session(port), "tester", design))(trial(link, 1)) == run_trial(design, trial(link, 1))


@shares_the_tester
def test_another_core_or_design_is_refused(link, port):
    session = Session(port)
    with pytest.raises(InputError, match="holds the tester"):
        RemoteCore(session, "detector", load_design(link))
    with pytest.raises(InputError, match="flags that it was built with"):
        RemoteCore(session, "tester", load_design(link, {"word_lengths.mean": "s11/8"}))


@shares_the_tester
@pytest.mark.parametrize(("flags", "baud"), [([], FAST_BAUD), (["--baud", "460800"], BAUD)])
def test_through_a_real_serial_device(link, port, capsys, flags, baud):
    """A pseudo-terminal stands between pyserial and the simulated board."""
    ours, theirs = os.openpty()

    def relay():
        with suppress(OSError):
            while data := os.read(ours, 1024):
                port.set_baud(BAUD if termios.tcgetattr(ours)[4] == termios.B460800 else FAST_BAUD)
                port.write(data)
                os.write(ours, b"".join(iter(port.read, b"")))

    (thread := threading.Thread(target=relay, daemon=True)).start()
    info = printed(capsys, "board", "info", "--port", os.ttyname(theirs), *flags)
    os.close(theirs)
    thread.join()
    os.close(ours)
    assert (info["core"], info["users"], info["receiver"]) == ("tester", 3, "ml")
    assert (info["newest_protocol"], info["fastest_baud"], info["baud"], port.baud) == (2, FAST_BAUD, baud, baud)


@pytest.mark.long
@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
@both_protocols
def test_blocks_are_decoded_over_a_bad_line(simulator, protocol):
    design = DESIGNS["tiny"]
    _, received = draw_blocks(design.link, 5 if simulator == "icarus" else 200, 5, np.random.default_rng(0))
    with open_simulated("receiver", design, simulator, protocol) as port:
        session = Session(line := BadLine(port, 0))
        core, line.rate = RemoteCore(session, "receiver", design), 0.004
        assert np.array_equal(receive_on_core(design, core.run, received), receive_fixed(design, received))
    assert session.retries


def test_decode_gives_the_fixed_model_s_answers(link, capsys, tmp_path):
    flags = ["--link", link, "--receiver", "maxlog:2", "--set", "llrs=true", "--set", "loadable_codebook=true"]
    symbols, received = draw_blocks(load_design(link).link, 300, 5, np.random.default_rng(0))
    np.savez(tmp_path / "in.npz", samples=received.samples, channel=received.channel, n0=received.n0, symbols=symbols)
    common = ["decode", str(tmp_path / "in.npz"), *flags, "--out"]
    board = printed(capsys, "board", *common, str(tmp_path / "board.npz"), "--port", "sim")
    assert board == printed(capsys, *common, str(tmp_path / "model.npz"), "--arithmetic", "fixed", "--engine", "numpy")
    for name in ("symbols", "llrs"):
        assert np.array_equal(np.load(tmp_path / "board.npz")[name], np.load(tmp_path / "model.npz")[name])


@pytest.mark.parametrize(
    ("report", "flags", "status", "words"),
    [
        ({"board": "ulx3s-25f", "device": "LFE5U-25F"}, [], 0, "--board=ulx3s"),
        ({}, ["--board", "ecp5-evn", "--flash"], 0, "--board=ecp5_evn --write-flash"),
        ({"board": "mine.lpf"}, ["--cable", "ft232"], 0, "--cable=ft232"),
        ({"board": "mine.lpf"}, [], 2, "give --board"),
        ({"board": "ulx3s-85f", "speed_grade": 8}, [], 2, "speed grade 8"),
        ({"board": "ulx3s-85f", "timing_met": False}, [], 2, "missed its timing"),
        ({"board": "ulx3s-85f"}, ["--cable", "unplugged"], 3, "no device"),
    ],
)
def test_program_calls_the_loader(tmp_path, monkeypatch, capsys, report, flags, status, words):
    loader, bitstream = tmp_path / "loader", tmp_path / "-a core.bit"
    loader.write_text(
        '#!/bin/sh\necho "$@" > "$0.log"\ncase "$1" in *unplugged) echo "Error: no device"; exit 1; esac\n'
    )
    loader.chmod(0o755)
    monkeypatch.setenv("OPENFPGALOADER", str(loader))
    bitstream.write_bytes(bytes.fromhex("ff00ffffbdb3"))
    bitstream.with_suffix(".json").write_text(json.dumps(report))
    assert main(["board", "program", str(bitstream), *flags]) == status
    if status:
        assert words in capsys.readouterr().err
    else:
        assert (tmp_path / "loader.log").read_text() == f"{words} {bitstream}\n"


@shares_the_tester
def test_full_queues_lose_nothing_in_protocol_1(link, port):
    """While the first trial runs the others fill the inbox, and then their answers outrun the line."""
    data, answer = map(b"".join, trial_bytes(load_design(link), [200_000] + [1] * 200))
    session, statuses = Session(port, FAST_BAUD, protocol=1), []
    ask = session._ask
    session._ask = lambda *request: (reply := ask(*request), statuses.append(reply[0]))[0]
    assert session.stream(data, len(answer), 1000) == answer
    assert Status.FULL in statuses


@shares_the_tester
def test_a_glitch_on_the_button_is_a_whole_reset_or_none(link, port):
    design, outcomes = load_design(link), set()
    for seed in range(0, 80, 2):
        tester = on_board(RemoteCore(Session(port), "tester", design))
        tester(trial(link, seed, 50))
        port.press_reset(7)
        try:
            outcomes.add(tester(trial(link, seed + 1, 50)) == run_trial(design, trial(link, seed + 1, 50)))
        except ToolError as error:
            outcomes.add(str(error).split(",")[0])
    assert outcomes == {True, "the board was reset"}
