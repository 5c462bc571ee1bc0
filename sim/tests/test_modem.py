"""The `modem` core and its tester in the whole flow, on a link that is small enough to simulate quickly."""

import json
from pathlib import Path

import numpy as np
import pytest

from designs import DESIGNS
from scma_golden import InputError
from scma_golden.receive.modem.adc import converted, silence
from scma_golden.tables.modem.plan import burst_plan
from scma_golden.transmit.bursts import draw_burst, recorded
from scma_hdl import ModemCore
from scma_hdl.cores import design_of, make_core
from scma_sim import encode_recording, load_design, make_modem, verify
from scma_sim.board.collect import collect_file
from scma_sim.board.listen import LineStatus
from scma_sim.cli.main import main
from scma_sim.rtl.drivers.modem import ModemDriver, packets_in
from scma_sim.rtl.identity import fingerprint
from scma_sim.rtl.runner import Simulation
from scma_sim.rtl.throughput import measure_throughput
from scma_sim.tools.run import ToolError

ci, long = pytest.mark.ci, pytest.mark.long
SETTINGS = {"subcarriers": 32, "subsymbols": 5, "active_subcarriers": 24, "prefix": 12, "window": 4, "taps": 3}
SETTINGS |= {"receiver": "mmse+maxlog:3"}
FLAGS = [f"--set={key}={value}" for key, value in SETTINGS.items()]
SMALL, DATA = load_design("air", SETTINGS), np.random.default_rng(0).bytes(3000)
pytestmark = pytest.mark.xdist_group("modem")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").write_bytes(DATA)


def sent():
    encode_recording(SMALL, "data", "tx.cf32")
    return np.fromfile("tx.cf32", "<c8")


def printed(capsys, *command, status=0):
    assert main([*command, *FLAGS, "--json"]) == status
    return json.loads(capsys.readouterr().out)


def decoded(capsys, samples, *flags, status=0):
    samples.astype("<c8").tofile("rx.cf32")
    return printed(capsys, "decode", "rx.cf32", "--link=air", "--core=modem", "--out=back", *flags, status=status)


def counts(results):
    return [
        [(point["symbols"], point["symbol_errors"], point["bit_errors"]) for point in curve["points"]]
        for curve in results["curves"]
    ]


@pytest.mark.parametrize("arithmetic", ["fixed", pytest.param("rtl", marks=ci)])
def test_it_decodes_what_the_host_sends(capsys, arithmetic):
    assert decoded(capsys, sent(), f"--arithmetic={arithmetic}")["intact"]
    assert Path("back").read_bytes() == DATA


def test_a_recording_that_ends_within_a_burst_keeps_those_before(capsys):
    samples, capacity = sent(), burst_plan(SMALL.link).usual_bytes
    report = decoded(capsys, samples[: 3 * burst_plan(SMALL.link).usual_samples // 2], status=1)
    assert (report["good_bursts"], report["intact"]) == (1, False)
    assert Path("back").read_bytes()[:capacity] == DATA[:capacity]


@pytest.mark.parametrize(
    ("gain", "flags", "cause"),
    [
        (1e-4, [], "scale the recording up"),
        (1, ["--arithmetic=float"], "no float arithmetic"),
        (1, ["--core=receiver"], "only modem takes"),
        (1, ["--plot=plot.png"], "--plot"),
        (1, ["--set=mapping=adjacent"], "another link"),
        (1, ["--set=window=0", "--set=active_subcarriers=32"], "format 2"),
    ],
)
def test_what_it_cannot_decode_is_refused_in_one_line(capsys, gain, flags, cause):
    (gain * sent()).tofile("rx.cf32")
    assert main(["decode", "rx.cf32", "--link=air", "--core=modem", "--out=back", *FLAGS, *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not Path("back").exists()


def test_a_board_s_later_copy_of_a_burst_mends_a_lost_one():
    first, *others = make_modem(SMALL)([converted(sent()), silence(burst_plan(SMALL.link))])

    def heard():
        yield from (*others, first)
        pytest.fail("it went on listening when the file was whole")

    assert collect_file(SMALL.link, heard(), LineStatus(), Path("back"), print).intact
    assert Path("back").read_bytes() == DATA


def test_what_came_before_a_board_was_unplugged_is_kept(caplog):
    first = next(make_modem(SMALL)([converted(sent())]))

    def heard():
        yield first
        raise ToolError("the port is gone")

    assert not collect_file(SMALL.link, heard(), LineStatus(), Path("back"), print).intact
    assert Path("back").read_bytes().startswith(first.payload)
    assert "the port is gone" in caplog.text


@pytest.mark.parametrize(
    ("status", "cause"),
    [({}, "heard none"), ({"has_overflowed": True}, "too fast"), ({"damaged_frames": 3}, "--baud")],
)
def test_a_board_that_gives_no_burst_is_explained_by_its_status(status, cause):
    with pytest.raises(InputError, match=cause):
        collect_file(SMALL.link, [], LineStatus(**status), None, print)


@pytest.mark.parametrize("command", [["ser", "--core=modem"], ["board", "ser", "--port=model", "--replays=1"]])
def test_errors_stop_a_point_only_after_many_channels(capsys, command):
    (((symbols, _, _),),) = counts(printed(capsys, *command, "air", "--snr=10", "--errors=1", "--max-symbols=1e7"))
    assert symbols == 100 * 4 * burst_plan(SMALL.link).usual_bytes


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_the_tester_is_the_detector_s_where_there_is_no_modem_and_else_knows_its_prefix():
    assert design_of("tester", load_design("air", {"subcarriers": 16, "active_subcarriers": 12})).link.is_flat
    assert len({fingerprint(make_core("tester", load_design("air", {"prefix": each}))) for each in (32, 36)}) == 2


@ci
def test_it_is_exact_on_every_stimulus():
    assert verify(SMALL, "modem").mismatches == 0


@ci
def test_a_stalled_output_loses_bursts_and_counts_them_and_then_it_recovers():
    driver, rng = ModemDriver(SMALL), np.random.default_rng(0)
    bursts = [draw_burst(SMALL.link, rng, number=number) for number in range(40)]
    arrived = np.concatenate([*(each.samples for each in bursts), np.zeros(SMALL.link.sent_length)])
    samples, simulation = (
        driver.quantized(recorded(SMALL.link, arrived, 30, rng)),
        Simulation(ModemCore(SMALL), driver=driver),
    )
    stall = 8 * 25 * len(bursts[0].samples)
    packets = packets_in(simulation.run([samples], clocks_per_input=8, unread_clocks=stall).outputs)
    good = [each.payload for each in packets if each.crc_ok]
    assert good[-12:] == [each.payload for each in bursts[-12:]]
    assert set(good) <= {each.payload for each in bursts}
    assert packets[-1].overruns >= len(bursts) - len(good) > 20


@ci
def test_its_counted_rate_is_the_fastest_that_it_keeps_up_with():
    driver, spacing = ModemDriver(SMALL), 1 / measure_throughput(SMALL, "modem").samples_per_clock
    load = [driver.steady_load(0, None, np.random.default_rng(seed)) for seed in range(8)]
    simulation, expected = Simulation(ModemCore(SMALL), driver=driver), driver.expected(load)
    assert simulation.run(load, clocks_per_input=spacing).mismatches(expected) == 0
    assert packets_in(simulation.run(load, clocks_per_input=0.9 * spacing).outputs)[-1].overruns > 0


@ci
def test_a_study_gives_the_same_counts_in_rtl(capsys):
    flags = ["--core=modem", "--snr=8,20", "--max-symbols=2e4", "--errors=1e9"]
    fixed, rtl = counts(printed(capsys, "ser", "air", *flags, "--arithmetic=fixed", "--arithmetic=rtl"))
    assert fixed == rtl
    assert fixed[0][1] > 3 * fixed[1][1]


@ci
def test_quantize_sees_a_coarse_channel(capsys):
    flags = ["quantize", "air", "--core=modem", "--signal=channel", "--symbols=1e5", "--ser=0.02"]
    (signal,) = (report := printed(capsys, *flags))["signals"]
    assert abs(report["loss_db"]) < 0.5 < max(trial["loss_db"] for trial in signal["sweep"])


@ci
def test_the_simulated_board_counts_as_the_tester_s_model_does(capsys):
    flags = ["board", "ser", "air", "--snr=4,12", "--max-symbols=1e4", "--errors=1e9"]
    model, board = (counts(printed(capsys, *flags, f"--port={port}")) for port in ("model", "sim"))
    assert model == board
    assert model[0][0][1] > model[0][1][1] > 0


@long
@pytest.mark.parametrize("core", ["modem", "tester"])
@pytest.mark.parametrize("settings", [{}, {"code": "qc:96"}])
def test_air_s_relatives_are_exact(core, settings):
    others = {key: value for key, value in SETTINGS.items() if key != "receiver"}
    assert verify(load_design("air", others | settings), core).mismatches == 0


@long
def test_the_netlist_is_exact():
    assert verify(DESIGNS["modem"], "modem", words=100, netlist=True).mismatches == 0
