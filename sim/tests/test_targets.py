import json
import re
from pathlib import Path

import pytest
from amaranth_boards.ecp5_5g_evn import ECP55GEVNPlatform
from amaranth_boards.ulx3s import ULX3S_85F_Platform
from hypothesis import given
from hypothesis import strategies as st

from scma_golden import InputError
from scma_hdl.board.radio import RADIO_PINS
from scma_sim import load_design
from scma_sim.cli.main import main
from scma_sim.fpga.fit import DoesNotFit, remedies
from scma_sim.fpga.targets import choose_target, constraints_of, pins_of

PART = "lfe5u-12f-7bg256c"
OWN = """# A board of one's own
LOCATE COMP "oscillator" SITE "A7";
FREQUENCY PORT "oscillator" 48.0 MHz;
LOCATE COMP "uart_rx" SITE "B1";
LOCATE COMP "uart_tx" SITE "B2";
LOCATE COMP "led_running_n" SITE "C1";
# LOCATE COMP "led_overrun" SITE "C2";
LOCATE COMP "sdram_clock" SITE "C3";
"""
SHARED_PINS = {"uart_rx": ("uart", 0, "rx"), "uart_tx": ("uart", 0, "tx")}
LEDS = {"led_running": ("led", 0, None), "led_overrun": ("led", 1, None)}


def test_a_radio_s_pins_are_on_the_ulx3s_s_headers_where_their_comments_say():
    header = ULX3S_85F_Platform.connectors[0].mapping
    placed = re.findall(
        r'SITE "(\w+)"; # G([PN])(\d+)', (Path(__file__).parents[2] / "constraints/ulx3s.lpf").read_text()
    )
    assert len({site for site, _, _ in placed}) == sum(RADIO_PINS.values())
    assert all(site == header[pair + {"P": "+", "N": "-"}[side]] for site, side, pair in placed)


@pytest.mark.parametrize(
    ("name", "platform", "button"),
    [("ulx3s-85f", ULX3S_85F_Platform, "button_fire"), ("ecp5-evn", ECP55GEVNPlatform, "button")],
)
def test_the_pins_are_those_of_amaranth_boards(name, platform, button):
    resources, board, expected = (
        {(each.name, each.number): each for each in platform.resources},
        choose_target(name),
        {},
    )
    wanted = {"oscillator": (platform.default_clk, 0, None), "reset_button": (button, 0, None), **SHARED_PINS, **LEDS}
    for port, (resource, number, part) in wanted.items():
        ios = resources[resource, number].ios
        pins = (next(io.ios for io in ios if io.name == part) if part else ios)[0]
        expected[port + "_n" * pins.invert] = pins.names[0]
    placed = re.findall(r'LOCATE COMP "(\w+)" SITE "(\w+)"', constraints_of(board))
    assert {port: site for port, site in placed if port not in RADIO_PINS} == expected
    assert set(pins_of(board)) == expected.keys()
    assert (board.device, board.speed_grade) == (platform.device, int(platform.speed))
    assert board.oscillator_mhz * 1e6 == resources[platform.default_clk, 0].clock.frequency


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_a_user_s_own_board(tmp_path, encoding, newline):
    (file := tmp_path / "mön board.LPF").write_text(OWN, encoding, newline=newline)
    board = choose_target(str(file), device=PART)
    assert (board.device, board.speed_grade, board.package, board.oscillator_mhz) == ("LFE5U-12F", 7, "CABGA256", 48)
    assert pins_of(board) == ["oscillator", "uart_rx", "uart_tx", "led_running_n"]
    assert re.findall("FREQUENCY.*", constraints_of(choose_target(str(file), None, PART, 12.288))) == [
        'FREQUENCY PORT "oscillator" 12.288 MHZ;'
    ]


@pytest.mark.parametrize(
    ("text", "device", "cause"),
    [
        (OWN, None, "add --device"),
        (OWN, "XC7A35T", "not an ECP5"),
        (OWN, "LFE5UM5G-85F-6BG381C", "no speed grade 6"),
        (OWN.replace("uart_tx", "txd"), PART, "no pin named uart_tx"),
        (OWN.replace("FREQUENCY", "# FREQUENCY"), PART, "--oscillator"),
        (OWN.replace("48.0", "2"), PART, "from 10 to 100"),
        (OWN.replace("MHz;", "MHz\n\n# the port"), PART, "line 3 does not end with a semicolon"),
        (OWN.replace('"C3";', '"C3"'), PART, "line 8 does not end with a semicolon"),
        (OWN + 'FREQUENCY NET "oscillator" 2.5e7 HZ;', PART, "both 25 and 48 MHz"),
        (OWN + '/* two\nlines */ iobuf port "uart_rx" PULLMODE=UP;', PART, "line 10: .* capitals: write 'IOBUF PORT'"),
        ("", PART, "empty"),
    ],
)
def test_a_faulty_board_is_refused(tmp_path, text, device, cause):
    (tmp_path / "own.lpf").write_text(text)
    with pytest.raises(InputError, match=cause):
        choose_target(str(tmp_path / "own.lpf"), device=device)


def test_a_pin_that_is_nearly_ours_gets_a_warning(tmp_path, caplog):
    others = "".join(f'LOCATE COMP "{name}" SITE "D1";' for name in ("reset_buton", "LED_OVERRUN_N", "led[0]", "reset"))
    (file := tmp_path / "own.lpf").write_text(OWN + others + 'frequency port "oscillator" 48000 khz;')
    assert choose_target(str(file), device=PART).oscillator_mhz == 48
    assert [message.partition("the pin ")[2] for message in caplog.messages] == [
        "reset_buton is left unused: did you mean reset_button?",
        "LED_OVERRUN_N is left unused: did you mean led_overrun?",
    ]


@given(st.integers(0, len(OWN)), st.integers(0, 9), st.text(max_size=6))
def test_a_spoilt_lpf_is_read_or_refused(tmp_path_factory, place, removed, added):
    (file := tmp_path_factory.getbasetemp() / "spoilt.lpf").write_text(OWN[:place] + added + OWN[place + removed :])
    try:
        board = choose_target(str(file), device=PART)
    except InputError:
        return
    assert 10 <= board.oscillator_mhz <= 100
    assert {"oscillator", "uart_rx", "uart_tx"} <= set(pins_of(board))


@pytest.mark.parametrize(
    ("link", "core", "cell", "first"),
    [
        ("awgn", "tester", "TRELLIS_COMB", "--set clocks_per_word=4"),
        ("gfdm", "receiver", "MULT18X18D", "--receiver mmse+maxlog"),
        ("gfdm", "transmitter", "DP16KD", "--set subcarriers=16"),
    ],
)
def test_what_would_shrink_a_design(link, core, cell, first):
    assert remedies(load_design(link), core, DoesNotFit("", cell, 2.3)).startswith(first)


@pytest.mark.ci
def test_the_air_receiver_is_told_the_clocks_with_which_it_fits_the_25f():
    shortage = DoesNotFit("", "MULT18X18D", 102 / 28, multipliers=28)
    assert remedies(load_design("air"), "receiver", shortage).startswith("--set clocks_per_sample=12,")


@pytest.mark.long
@pytest.mark.parametrize("board", ["ecp5-evn", "own"])
def test_a_bitstream_for_each_kind_of_board(tmp_path, capsys, board):
    (tmp_path / "own.lpf").write_text(OWN)
    flags = [str(tmp_path / "own.lpf"), "--device", PART] if board == "own" else [board]
    assert main(["build", "bpsk", "--board", *flags, "--out", str(tmp_path), "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["device"], report["timing_met"]) == ("LFE5U-12F" if board == "own" else "LFE5UM5G-85F", True)
