from importlib import resources

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from scma_golden import InputError
from scma_hdl.board.pll import Pll
from scma_sim import load_design
from scma_sim.board.session import Session
from scma_sim.board.simulated import open_simulated
from scma_sim.fpga import build
from scma_sim.rtl.simulators import simulator_environment
from scma_sim.tools.run import ToolError, run_tool

oscillators = st.sampled_from([10, 12, 25, 48, 100]) | st.floats(10, 100)


def assert_lawful(pll):
    """Worked out again from what the cell is given."""
    words = pll.parameters
    phase_detector = pll.input_mhz / words["CLKI_DIV"]
    vco = phase_detector * words["CLKFB_DIV"] * words["CLKOS_DIV"]
    assert phase_detector >= 10
    assert 400 - 1e-9 <= vco <= 800 + 1e-9
    assert vco / words["CLKOS_DIV"] <= 400
    assert all(1 <= value <= 128 for name, value in words.items() if name.endswith("_DIV"))
    expected = (phase_detector, vco, vco / words["CLKOP_DIV"])
    assert (pll.phase_detector_mhz, pll.vco_mhz, pll.output_mhz) == pytest.approx(expected)


@given(st.floats(10.5, 400), oscillators)
@example(278.5, 19.9)
def test_the_fastest_clock_is_lawful_near_its_limit_and_can_be_asked_for(limit, oscillator):
    assert_lawful(pll := Pll.fastest(limit, oscillator))
    assert (0.975 if oscillator in (12, 25) else 0.96) * limit < pll.output_mhz <= limit
    assert Pll.giving(round(pll.output_mhz, 2), oscillator).output_mhz == pytest.approx(pll.output_mhz, abs=0.015)


@pytest.mark.parametrize(
    ("limit", "oscillator", "clock"), [(206.3, 25, 206.25), (149.8, 25, 147.5), (206.3, 12, 204), (149.8, 12, 148.8)]
)
def test_the_clocks_of_the_large_cores(limit, oscillator, clock):
    assert Pll.fastest(limit, oscillator).output_mhz == pytest.approx(clock)


@given(oscillators, st.data())
def test_a_clock_of_ecppll_s_gets_the_nearest_lawful_one_below(oscillator, data):
    step = oscillator / data.draw(st.integers(1, int(oscillator / 3.125)))
    clock = step * data.draw(st.integers(int(10 / step) + 1, int(399 / step)))
    assert_lawful(pll := Pll.giving(clock, oscillator))
    assert 0.96 * clock < pll.output_mhz <= clock + 0.01


def test_any_other_clock_is_refused_with_its_neighbours():
    with pytest.raises(InputError, match=r"use 91\.67 or 91\.07"):
        Pll.giving(91.3, 25)


@pytest.mark.parametrize(("clock", "warning"), [(160, None), (165, "the clock is 162.50 MHz")])
def test_a_build_warns_of_a_lower_clock(monkeypatch, tmp_path, caplog, clock, warning):
    monkeypatch.setattr(build, "top_rtlil", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        build.build(load_design("bpsk"), tmp_path, clock_mhz=clock)
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("pll", "locks"),
    [
        (Pll(25, 2, 32, 4), True),
        (Pll(25, 2, 64, 4), True),
        (Pll(30, 3, 60, 4), True),
        (Pll(12, 1, 62, 3), True),
        (Pll(25, 3, 72, 4), False),
        (Pll(12, 2, 100, 4), False),
        (Pll(25, 2, 31, 4), False),
        (Pll(25, 2, 65, 4), False),
    ],
)
def test_the_simulated_pll_locks_only_within_the_limits(tmp_path, pll, locks):
    dividers = ", ".join(f".{name}({value})" for name, value in pll.parameters.items())
    (tmp_path / "bench.v").write_text(f"""
        {resources.files("scma_sim.board").joinpath("pll.v").read_text()}
        module bench;
            EHXPLLL #(.FEEDBK_PATH("INT_OS"), .CLKOS_ENABLE("ENABLED"), {dividers}) pll (.RST(1'b0), .STDBY(1'b0));
            initial #100 begin $fwrite($fopen("lock.txt"), "%b", pll.LOCK); $finish; end
        endmodule""")
    defines = [f"-DOSCILLATOR_HZ={pll.input_mhz * 10**6}", "-DCORE_HALF_PERIOD=5"]
    for command in (["iverilog", *defines, "bench.v"], ["vvp", "a.out"]):
        run_tool("icarus", command, tmp_path, simulator_environment("icarus"))
    assert (tmp_path / "lock.txt").read_text() == str(int(locks))


def test_a_simulated_board_with_a_slow_phase_detector_stays_in_reset(monkeypatch):
    design = load_design("bpsk")
    with open_simulated("detector", design, "icarus") as port:
        assert Session(port).info["core"] == "detector"
    monkeypatch.setattr(Pll, "giving", lambda *_: Pll(12, 2, 100, 6))
    monkeypatch.setattr("scma_sim.board.session.TRIES", 2)
    with open_simulated("detector", design, "icarus") as port, pytest.raises(ToolError, match="stays in reset"):
        Session(port)
