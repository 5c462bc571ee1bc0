"""Serial protocol 2 on the simulated board, and what it keeps of protocol 1."""

import logging
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from lines import BadLine, Line, shares_the_tester, trial_bytes, write_link
from scma_golden import InputError
from scma_hdl.board.pll import Pll
from scma_hdl.board.protocol import BAUD, FAST_BAUD, MOST_REQUESTS, WINDOW_BYTES, Kind, Status
from scma_hdl.board.top import BoardTop
from scma_hdl.cores import make_core
from scma_sim import load_design
from scma_sim.board import simulated
from scma_sim.board.frames import FLAG_BYTE, frame, unframe
from scma_sim.board.ports import SerialPort
from scma_sim.board.remote import RemoteCore
from scma_sim.board.session import Session
from scma_sim.board.simulated import open_simulated
from scma_sim.board.window import REPLY_HEAD, REQUEST_HEAD, Window
from scma_sim.cli.main import main
from scma_sim.rtl.payloads import expected_outputs
from scma_sim.rtl.stimuli import stimulus
from scma_sim.rtl.verilog import to_rtlil
from scma_sim.tools.run import ToolError
from test_pinned import digest, without_names


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    return load_design(write_link(tmp_path_factory.mktemp("serial")))


@pytest.fixture(scope="module")
def port(design):
    """One board for all tests, each of which finds it as the last one left it."""
    with open_simulated("tester", design) as port:
        yield port


@pytest.fixture(scope="module")
def trials(design):
    return trial_bytes(design, [9] * 200)


def assert_streams(session, trials, start=0, stop=None):
    data, answer = (b"".join(side[start:stop]) for side in trials)
    assert session.stream(data, len(answer), idle_polls=1000) == answer


def contents(line_bytes):
    return [unframe(part) for part in line_bytes.split(FLAG_BYTE) if part]


def replies_to(port, *requests):
    port.write(b"".join(map(frame, requests)))
    return contents(b"".join(iter(port.read, b"")))


def open_fast(port):
    """As a session does, without its slow first request."""
    port.set_baud(FAST_BAUD)
    assert replies_to(port, bytes([Kind.OPEN, 0]))[-1] == bytes([Kind.OPEN, 0, Status.DONE])
    return port


class FaultyFrames(Line):
    """Each whole frame, in either direction, meets the next of `faults`."""

    def __init__(self, port, faults):
        super().__init__(port)
        self.faults = iter(faults)

    def spoilt(self, data):
        return re.sub(b"(?s)\x7e[^\x7e]+\x7e", lambda found: self._spoilt(found[0]), data)

    def _spoilt(self, whole):
        middle = len(whole) // 2
        return {
            "none": whole,
            "lost": b"",
            "doubled": whole * 2,
            "cut": whole[:middle],
            "flipped": whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :],
        }[next(self.faults, "none")]


FAULTS = st.sampled_from(["none"] * 5 + ["lost", "doubled", "cut", "flipped"])


@shares_the_tester
@settings(max_examples=10)
@given(faults=st.lists(FAULTS, min_size=20, max_size=40), split=st.integers(0, 60))
@example(faults=["lost"] * 20, split=60)
def test_no_fault_of_a_frame_loses_repeats_or_reorders_a_byte(port, trials, faults, split):
    window = Window(FaultyFrames(open_fast(port), faults))
    assert_streams(window, trials, 0, split)
    assert_streams(window, trials, split, 60)


@shares_the_tester
def test_damaged_bytes_cost_only_retries(port, trials):
    assert_streams(window := Window(BadLine(open_fast(port), 0.004)), trials, 0, 100)
    assert window.retries > 10


@shares_the_tester
def test_late_replies_change_nothing(port, trials):
    """The host gives up on replies that are only slow, and then gets them among the newer ones."""

    class Impatient(Line):
        def read(self):
            return b"" if rng.random() < 0.2 else super().read()

    rng = np.random.default_rng(0)
    assert_streams(window := Window(Impatient(open_fast(port))), trials)
    assert window.retries > 5


@shares_the_tester
def test_requests_in_flight_hide_the_turnaround(port, trials):
    clocks = []
    for microseconds in (0, 2000):
        session, start = Session(port), port.clocks()
        port.set_turnaround(microseconds)
        assert_streams(session, trials)
        port.set_turnaround(0)
        clocks.append(port.clocks() - start)
        assert session.retries == 0
    longer_way = max(len(b"".join(side)) for side in trials)
    assert clocks[0] / (simulated.OSCILLATOR_MHZ * 1e6) < 1.25 * longer_way * 10 / FAST_BAUD
    # One at a time, each 255 bytes would cost a turnaround.
    assert 1 <= (clocks[1] - clocks[0]) / (2000 * simulated.OSCILLATOR_MHZ) < longer_way / 255 / 3


@shares_the_tester
@pytest.mark.ci
def test_the_host_waits_for_room_while_the_core_is_busy(design, port):
    session = Session(line := Line(port))
    line.returned = b""
    assert_streams(session, trial_bytes(design, [150_000] + [1] * 250))
    heads = [REPLY_HEAD.unpack_from(reply) for reply in contents(line.returned)]
    assert min(limit - taken for _, _, _, taken, limit, _ in heads) < 255
    assert ({status for _, _, status, *_ in heads}, session.retries) == ({Status.DONE}, 0)


@shares_the_tester
def test_a_body_past_the_limit_or_out_of_its_place_is_refused_whole(port):
    """The first trial is so long that the core takes few of the others."""
    open_fast(port)
    requests = [REQUEST_HEAD.pack(Kind.STREAM, count, 255 * count, 0, 0) + b"\xff" * 255 for count in range(10)]
    heads = [REPLY_HEAD.unpack(reply) for reply in replies_to(port, *requests, requests[0])]
    assert [head[2] for head in heads] == [Status.DONE] * 8 + [Status.FULL] + [Status.OUT_OF_ORDER] * 2
    assert heads[-1][3] == 8 * 255 <= WINDOW_BYTES <= heads[-1][4] < 9 * 255


@shares_the_tester
def test_requests_beyond_the_board_s_queue_are_ignored_and_the_rest_answered_in_order(port):
    open_fast(port)
    numbers = [reply[1] for reply in replies_to(port, *(bytes([Kind.INFO, number]) for number in range(30)))]
    assert numbers[:MOST_REQUESTS] == list(range(MOST_REQUESTS))
    assert numbers == sorted(set(numbers))
    assert len(numbers) < 30


@shares_the_tester
@pytest.mark.ci
def test_positions_wrap(port, trials):
    session, line.rate = Session(line := BadLine(port, 0)), 0.0003
    for _ in range(2 + (1 << 16) // min(len(b"".join(side)) for side in trials)):
        assert_streams(session, trials)
    assert session.retries


@shares_the_tester
def test_a_host_of_protocol_1_finds_the_board_as_it_expects_after_a_fast_one_was_killed(port, trials):
    open_fast(port)
    port.write(frame(REQUEST_HEAD.pack(Kind.STREAM, 1, 0, 0, 255) + b"\xff" * 50)[:-9])
    port.set_baud(BAUD)
    # Byte for byte, and each request only once.
    (info,) = replies_to(port, b"\1\1")
    assert info.startswith(b'\1\1\0{"protocol":1,')
    assert replies_to(port, b"\2\2") == [b"\2\2\0"]
    (first,) = replies_to(port, b"\3\3" + trials[0][0])
    assert replies_to(port, b"\3\3" + trials[0][0]) == [first]
    (second,) = replies_to(port, b"\3\4")
    assert (first[:3], second[:3], first[3:] + second[3:]) == (b"\3\3\0", b"\3\4\0", trials[1][0])
    assert replies_to(port, b"\3\4") == [second]
    assert replies_to(port, b"\3\5") == [b"\3\5\0"]


def test_a_board_of_protocol_1_works_at_its_own_rate():
    design = load_design("bpsk")
    clusters = stimulus(design, "detector", "noisy", 5, np.random.default_rng(0))
    with open_simulated("detector", design, "icarus", protocol=1) as port:
        session = Session(port)
        answers = RemoteCore(session, "detector", design).run(clusters)
        assert np.array_equal(answers, expected_outputs(design, "detector", clusters))
        assert (session.protocol, port.baud, session.retries) == (1, BAUD, 0)
        with pytest.raises(InputError, match="listens only at 460800"):
            Session(port, FAST_BAUD)


@pytest.mark.parametrize(
    ("info", "protocol", "released"), [(b'{"protocol":1}', 1, "874e972c4396ccde"), (None, None, "c83a2269ec84f0a0")]
)
def test_the_released_tops_are_the_same_circuits(info, protocol, released):
    top = BoardTop(make_core("detector", load_design("bpsk")), Pll.giving(100, 25), info, protocol=protocol)
    assert digest(without_names(to_rtlil(top, "top")).encode()) == released


class SlowAdapter(Line):
    """Asked for the fast rate, it refuses, or else makes its nearest without a word."""

    def __init__(self, port, refuses):
        super().__init__(port)
        self.refuses = refuses

    def set_baud(self, baud):
        return not (self.refuses and baud > BAUD) and self.port.set_baud(min(baud, 2_000_000))


@shares_the_tester
@pytest.mark.parametrize(("refuses", "cause"), [(True, "adapter refuses"), (False, "line does not carry")])
def test_without_the_fast_rate_protocol_2_runs_at_the_slow_one(port, trials, caplog, refuses, cause):
    with caplog.at_level(logging.WARNING):
        session = Session(SlowAdapter(port, refuses))
    assert cause in caplog.text
    assert_streams(session, trials, 0, 15)
    assert (session.protocol, port.baud, session.retries) == (2, BAUD, 0)
    with pytest.raises(ToolError, match=f"{cause}.*leave out --baud"):
        Session(SlowAdapter(port, refuses), FAST_BAUD)


def test_a_rate_that_the_driver_refuses_leaves_the_port_at_the_old_one():
    class Driver:
        """As pyserial does, it notes the rate before it tries it."""

        baudrate = BAUD

        def __setattr__(self, name, value):
            super().__setattr__(name, value)
            if value > BAUD:
                raise ValueError("invalid baud rate")

    port = SerialPort(driver := Driver())
    assert (port.set_baud(FAST_BAUD), port.baud, driver.baudrate) == (False, BAUD, BAUD)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("board info --port sim --baud 115200", "use 460800 or 3000000"),
        ("board ser bpsk --port sim --snr 0 --baud 0", "use 460800 or 3000000"),
        ("build bpsk --protocol 3", "use 1 or 2"),
        ("build bpsk --protocol 0", "use 1 or 2"),
        ("build bpsk --protocol 2 --no-framing", "builds no serial protocol"),
    ],
)
def test_bad_flags_are_refused(capsys, command, words):
    assert main(command.split()) == 2
    assert words in capsys.readouterr().err


@pytest.mark.long
def test_the_manual_s_rates():
    """Prints the table of docs/serial.md, and checks it."""
    design, blocks, rows = load_design("gfdm"), 16, []
    inputs = stimulus(design, "receiver", "noisy", blocks * design.link.clusters, np.random.default_rng(0))
    expected = expected_outputs(design, "receiver", inputs)
    for protocol, baud in ((1, BAUD), (2, BAUD), (2, FAST_BAUD)):
        with open_simulated("receiver", design, protocol=protocol) as port:
            core, rates = RemoteCore(Session(port, baud), "receiver", design), []
            core.run(inputs)  # protocol 1 begins with short frames
            for milliseconds in (0, 2, 16):
                port.set_turnaround(1000 * milliseconds)
                start = port.clocks()
                assert np.array_equal(core.run(inputs), expected)
                seconds = (port.clocks() - start) / (simulated.OSCILLATOR_MHZ * 1e6)
                rates.append(f"{round(blocks * design.link.sent_length / seconds, -1):,.0f}")
        rows.append(f"| {protocol} | {baud:,} | {' | '.join(rates)} |")
        print(rows[-1], flush=True)
    assert "\n".join(rows) in (Path(__file__).parents[2] / "docs" / "serial.md").read_text()
