import json
import re
from pathlib import Path

import pytest
from amaranth import Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from scma_golden import InputError
from scma_hdl.board.boards import BOARDS
from scma_hdl.board.pll import Pll
from scma_hdl.board.top import BoardTop
from scma_sim.cli.main import main
from scma_sim.fpga import flow
from scma_sim.rtl.verilog import to_rtlil

BOARD = BOARDS["ulx3s-85f"]
EXAMPLE = str(Path(__file__).parents[2] / "examples" / "small.toml")
ECP5_PREAMBLE = bytes.fromhex("ffffbdb3")


def test_the_pins_are_those_of_amaranth_boards():
    resources = {(resource.name, resource.number): resource for resource in ULX3S_85F_Platform.resources}

    def pin(name, number=0, part=None):
        ios = resources[name, number].ios
        return (next(io.ios for io in ios if io.name == part) if part else ios)[0].names[0]

    assert dict(re.findall(r'LOCATE COMP "(\w+)" SITE "(\w+)"', flow.constraints_of(BOARD))) == {
        "oscillator": pin("clk25"),
        "uart_rx": pin("uart", part="rx"),
        "uart_tx": pin("uart", part="tx"),
        "reset_button": pin("button_fire"),
        "led_running": pin("led", 0),
        "led_overrun": pin("led", 1),
    }


@pytest.mark.xdist_group("bitstream")
@pytest.mark.parametrize(("clock", "status"), [(80, 0), (400, 1)])
def test_a_small_core_goes_to_a_bitstream(tmp_path, capsys, clock, status):
    command = ["build", EXAMPLE, "--core", "detector", "--clock", str(clock), "--out", str(tmp_path), "--json"]
    assert main(command) == status
    report = json.loads(capsys.readouterr().out)
    assert json.loads((tmp_path / "detector.json").read_text()) == {"version": 1, **report}
    assert (report["device"], report["speed_grade"], report["clock_mhz"]) == ("LFE5U-85F", 6, clock)
    assert ECP5_PREAMBLE in Path(report["bitstream"]).read_bytes()[:100]
    assert report["timing_met"] == (report["fmax_mhz"] >= clock) == (status == 0)
    # nextpnr worked the clock out from the .lpf and the PLL, and the core was not optimised away.
    assert f"at {clock}.00 MHz" in (tmp_path / "detector.nextpnr.log").read_text()
    assert report["lut4"] > 1000
    assert report["dsp"] > 4
    assert report["bits_per_clock"] == pytest.approx(6 / 9, rel=0.01)
    assert report["throughput_mbps"] == (pytest.approx(clock * report["bits_per_clock"]) if status == 0 else None)


class TooManyMultipliers(wiring.Component):
    i: In(stream.Signature(8))
    o: Out(stream.Signature(8))

    def elaborate(self, platform):
        m, value = Module(), self.i.payload
        for _ in range(160):
            product = Signal(8, reset_less=True)
            m.d.sync += product.eq((value * self.i.payload)[4:])
            value = product
        m.d.comb += [self.o.payload.eq(value), self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
        return m


@pytest.mark.xdist_group("bitstream")
def test_a_design_that_does_not_fit_names_what_ran_out(tmp_path):
    def progress(step):
        assert step == "synthesising", "the placer would never finish"

    netlist = to_rtlil(BoardTop(TooManyMultipliers(), Pll.giving(80, 25)), "top")
    with pytest.raises(InputError, match="160 MULT18X18D cells and the LFE5U-85F has 156"):
        flow.run_flow(netlist, BOARD, 1, tmp_path, progress)
