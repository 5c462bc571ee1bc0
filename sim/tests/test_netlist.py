"""`scma verify --netlist`"""

import json
from pathlib import Path

import numpy as np
import pytest
from amaranth import Module, Signal, Value
from amaranth.lib import wiring

from designs import RING_OF_PAIRS, random_codebook
from scma_golden import Design, InputError, Link
from scma_hdl import cores
from scma_hdl.board.pins import KEPT_PREFIX
from scma_hdl.pipeline.pipeline import memory, read, write
from scma_sim import load_design, verify
from scma_sim.board import simulated
from scma_sim.board.remote import connect
from scma_sim.cli.main import main
from scma_sim.fpga import flow
from scma_sim.fpga.gate_level import core_verilog, default_netlist, to_verilog
from scma_sim.fpga.netlist import Netlist
from scma_sim.rtl.payloads import expected_outputs
from scma_sim.rtl.programs import compiled
from scma_sim.rtl.runner import Simulation
from scma_sim.rtl.stimuli import stimulus
from scma_sim.tools.run import ToolError
from scma_sim.verification.verify import COLLISION

pytestmark = pytest.mark.xdist_group("netlist")


@pytest.fixture(scope="module")
def link(tmp_path_factory):
    """Two users of two symbols on one resource."""
    folder = tmp_path_factory.mktemp("netlist")
    (folder / "two.cb").write_text("2 1 2\n1 0 -1 0\n0.5 0.5 -0.5 -0.5\n")
    (folder / "link.toml").write_text("preset = 'awgn'\ncodebook = 'two.cb'")
    return str(folder / "link.toml")


def verdict(capsys, link, *flags, status=0):
    assert main(["verify", link, "--words", "200", "--json", *map(str, flags)]) == status
    return json.loads(capsys.readouterr().out)


@pytest.mark.ci
@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_a_detector_s_netlist_matches_the_model(link, capsys, simulator):
    found = verdict(capsys, link, "--netlist", "--simulator", simulator)
    assert found == {"core": "detector", "simulator": simulator, "words": 200, "mismatches": 0, "netlist": True}


@pytest.mark.ci
def test_the_whole_netlist_works_through_its_pins(link, monkeypatch):
    """With the PLL's dividers and the serial port, which `verify` leaves out."""
    netlist = default_netlist("detector", design := load_design(link))
    (pll,) = (cell for cell in netlist.cells if cell.kind == "EHXPLLL")
    settings = (
        f".{key}({int(text, 2) if text.isdigit() else json.dumps(text)})" for key, text in pll.parameters.items()
    )
    inputs = {pin: netlist.wires[pin] for pin in ("oscillator", "reset_button", "uart_rx")}
    inputs |= {"clk": pll.outputs["CLKOP"], "locked": pll.outputs["LOCK"]}
    top = f"""{to_verilog(netlist, "cells", inputs, {"uart_tx": netlist.wires["uart_tx"]})}
        module top (input oscillator, reset_button, uart_rx, output uart_tx);
            wire clk, locked;
            EHXPLLL #({", ".join(settings)}) pll (oscillator, 1'b0, 1'b0, clk, locked);
            cells cells (oscillator, reset_button, uart_rx, clk, locked, uart_tx);
        endmodule"""
    monkeypatch.setattr(simulated, "OSCILLATOR_MHZ", 25)
    monkeypatch.setattr(simulated, "compiled", lambda _, *rest: compiled(top, *rest, gate_level=True))
    clusters = stimulus(design, "detector", "noisy", 100, np.random.default_rng(0))
    with connect("sim", "detector", design) as board:
        assert np.array_equal(board.run(clusters), expected_outputs(design, "detector", clusters))


@pytest.mark.ci
def test_a_fault_in_the_carry_chain_map_is_caught(link, capsys, monkeypatch, tmp_path):
    """Adders forget to extend the sign of a narrow operand. The RTL knows nothing of the map, and still passes."""
    correct = flow.chain_map()
    assert "if (A_SIGNED && B_SIGNED)" in correct
    monkeypatch.setattr(Simulation, "_patience", lambda simulation: 1500)
    monkeypatch.setattr(flow, "chain_map", lambda: correct.replace("if (A_SIGNED && B_SIGNED)", "if (0)"))
    found = verdict(capsys, link, "--netlist", "--simulator", "icarus", "--out", tmp_path, status=1)
    assert found["mismatches"] > 0
    assert "cause" not in found
    failure = json.loads(Path(found["failure"], "failure.json").read_text())
    assert (failure["netlist"], failure["wrong_words"]) == (True, found["mismatches"])
    assert "o__payload" in Path(found["failure"], "waveform.vcd").read_text()
    assert verdict(capsys, link, "--simulator", "icarus")["mismatches"] == 0


class Colliding(wiring.Component):
    """A correct detector beside a block RAM that is read where it is written. In the RTL the old word is always 0."""

    def __init__(self, inner):
        self.inner, self.design, self.takes, self.gives = inner, inner.design, inner.takes, inner.gives
        self.clocks_per_word, self.packet = inner.clocks_per_word, inner.packet
        super().__init__(inner.signature)

    def elaborate(self, platform):
        m, head, tail = Module(), Signal(10), Signal(10)
        m.submodules.inner = inner = self.inner
        wiring.connect(m, wiring.flipped(self.i), inner.i)
        m.d.sync += [head.eq(head + 1), tail.eq(tail + 1)]
        ram = memory(m, 8, 1024)
        write(m, ram, 1, head, head ^ tail)
        m.d.comb += Value.cast(self.o.payload).eq(Value.cast(inner.o.payload) ^ read(m, ram, tail).xor())
        m.d.comb += [self.o.valid.eq(inner.o.valid), inner.o.ready.eq(self.o.ready)]
        return m


@pytest.mark.ci
def test_a_word_that_is_read_while_it_is_written_fails_the_netlist_and_not_the_rtl(link, monkeypatch):
    correct, design = cores.CORES["detector"], load_design(link)
    monkeypatch.setitem(cores.CORES, "detector", lambda design: Colliding(correct(design)))
    assert verify(design, simulator="icarus", words=100).mismatches == 0
    found = verify(design, simulator="icarus", words=100, netlist=True)
    assert (found.mismatches > 0, found.cause) == (True, COLLISION)


@pytest.mark.ci
def test_a_netlist_of_another_link_or_with_a_way_around_its_inputs_is_refused(link):
    design = load_design(link)
    netlist = default_netlist("detector", design)
    with pytest.raises(InputError, match="flags that it was built with"):
        core_verilog(netlist, cores.make_core("detector", load_design("bpsk")))
    netlist.wires[KEPT_PREFIX + "i__valid"] = netlist.wires[KEPT_PREFIX + "o__valid"]
    with pytest.raises(ToolError, match="the core depends on"):
        core_verilog(netlist, cores.make_core("detector", design))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "cannot read"),
        ("", "is not a netlist"),
        ('{"version": 1}', "is not a netlist"),
        ('{"modules": {"top": {"cells": {}, "netnames": {}}}}', "holds no core"),
    ],
)
def test_a_file_that_is_no_netlist_is_refused(link, capsys, tmp_path, text, cause):
    if text is not None:
        (tmp_path / "file").write_text(text)
    assert main(["verify", link, "--netlist-file", str(tmp_path / "file")]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.long
def test_build_routes_the_netlist_that_was_verified_and_saves_it(link, capsys, tmp_path, monkeypatch):
    netlist = default_netlist("detector", load_design(link))
    tools, run = [], flow.run_fpga_tool
    monkeypatch.setattr(flow, "run_fpga_tool", lambda tool, *rest: (tools.append(tool), run(tool, *rest)))
    assert main(["build", link, "--out", str(tmp_path), "--json"]) == 0
    saved = json.loads(capsys.readouterr().out)["netlist"]
    assert "yosys" not in tools
    assert Netlist.read(Path(saved)) == netlist
    assert verdict(capsys, link, "--netlist-file", saved, "--simulator", "icarus")["netlist"]


@pytest.mark.long
def test_a_receiver_with_block_rams_matches_the_model():
    link = Link(random_codebook(RING_OF_PAIRS, 2), subcarriers=24, subsymbols=3, prefix=3, taps=3)
    design = Design(link, "joint:1,depth=1+maxlog:2")
    assert sum(cell.kind == "DP16KD" for cell in default_netlist("receiver", design).cells) > 10
    assert verify(design, netlist=True).mismatches == 0


@pytest.mark.long
def test_the_full_size_receiver_matches_the_model():
    assert verify(load_design("gfdm"), netlist=True).mismatches == 0
