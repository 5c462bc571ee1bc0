import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from designs import DESIGNS, RING_OF_PAIRS, random_codebook
from scma_golden import Codebook, Design, InputError, Link
from scma_sim import export_verilog, load_design, save_codebook
from scma_sim.cli.main import main
from scma_sim.fpga.programs import run_fpga_tool
from scma_sim.rtl.simulators import simulator_environment

NASTY_NAME = '*/ `include "x" $(rm) {{ 7*7 }} | <b>\n'
SMALL = Design(Link(Codebook(random_codebook(RING_OF_PAIRS, 2).values, NASTY_NAME), "flat", channel="awgn"))
long = pytest.mark.long


def run(folder, *command):
    """With the simulators alone on the PATH, beside the system's."""
    path = simulator_environment("icarus")["PATH"].split(os.pathsep)[0]
    environment = {"PATH": f"{path}:/usr/bin:/bin", "HOME": str(folder)}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    return result.returncode, result.stdout + result.stderr


def simulated(folder, module, language="-g2005"):
    assert run(folder, "iverilog", language, "-o", "tb", f"{module}_tb.v", f"{module}.v") == (0, "")
    return run(folder, "vvp", "-n", "tb")


def stands_alone(folder, module):
    status, printed = simulated(folder, module)
    assert (status, printed[:5]) == (0, "PASS:")
    status, printed = run(folder, "verilator", "--lint-only", f"{module}.v")
    assert (status, "%" in printed, "lint_off" in (folder / f"{module}.v").read_text()) == (0, False, False)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    export_verilog(SMALL, folder, simulator="icarus")
    return folder


@pytest.mark.parametrize(
    ("design", "core"),
    [
        pytest.param(DESIGNS["tiny"], "receiver", marks=long),
        (DESIGNS["tiny"], "transmitter"),
        (DESIGNS["tiny"], "detector"),
        *(pytest.param(DESIGNS[name], "detector", marks=long) for name in ("uplink", "loadable", "switch")),
        *(pytest.param(DESIGNS["coded"], core, marks=long) for core in ("receiver", "transmitter", "tester")),
        *(pytest.param(Design(), core, marks=long) for core in ("equalizer", "detector", "transmitter")),
        *(pytest.param(DESIGNS[name], "modem-tx", marks=long) for name in ("shaped", "shaped_coded")),
    ],
)
def test_every_core_passes_its_testbench_and_the_linter(tmp_path, design, core):
    stands_alone(tmp_path, export_verilog(design, tmp_path, core, simulator="icarus").module)


@pytest.mark.parametrize(
    ("design", "core"),
    [
        (DESIGNS["tiny"], "detector"),
        pytest.param(DESIGNS["tiny"], "receiver", marks=pytest.mark.ci),
        *(pytest.param(DESIGNS[name], core, marks=long) for name, core in [("shaped", "modem-tx"), ("coded", None)]),
        pytest.param(DESIGNS["modem"], "modem", marks=long),
    ],
)
def test_the_cocotb_example_passes(tmp_path, design, core):
    example = tmp_path / f"{export_verilog(design, tmp_path, core).module}_cocotb.py"
    assert run(tmp_path, sys.executable, example)[0] == 0


@pytest.mark.ci
def test_the_cocotb_example_fails_on_another_design(tmp_path):
    export_verilog(DESIGNS["tiny"], tmp_path, "detector")
    book = DESIGNS["tiny"].link.codebook
    (tmp_path / "scma_detector.cb").unlink()
    save_codebook(Codebook(-book.values), tmp_path / "scma_detector.cb")
    status, printed = run(tmp_path, sys.executable, "scma_detector_cocotb.py")
    assert (status, "but the model has" in printed) == (1, True)


@pytest.mark.parametrize(
    "design", [pytest.param(DESIGNS["tiny"], marks=pytest.mark.ci), pytest.param(Design(), marks=long)]
)
def test_the_receiver_can_be_read(tmp_path, design):
    export_verilog(design, tmp_path, "receiver", name="rx")
    verilog = (tmp_path / "scma_rx.v").read_text()
    modules = re.findall(r"(?m)^module (\w+)", verilog)
    assert len(modules) >= 10
    assert all(name == "scma_rx" or name.startswith("scma_rx__") for name in modules)
    registers = re.findall(r"(?m)^ *reg (?:signed )?(?:\[\S+\] )?\\?([^\s;]+)", verilog)
    vague = [name for name in registers if re.match(r"_\d|\$|(stage|data|output|port|signal|U)(_|\$|$)", name)]
    assert len(vague) < 0.2 * len(registers)
    sources = set(re.findall(r'src = "([^":]*)', verilog))
    assert "scma_hdl/receive/equalize/ring.py" in sources
    assert not [source for source in sources if source.startswith("/")]
    print(f"{len(modules)} modules, and {len(vague)} of {len(registers)} registers with a vague name")


@pytest.mark.ci
def test_an_estimate_has_the_area_by_module_and_goes_into_the_datasheet(tmp_path, capsys):
    assert main(["build", "bpsk", "--estimate", "--no-framing", "--json", f"--out={tmp_path / 'unused'}"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert 0 < found["modules"]["bridge.core"]["lut4"] < found["lut4"]
    assert (found["bits_per_clock"], list(tmp_path.iterdir())) == (pytest.approx(1, rel=0.01), [])
    assert main(["build", "bpsk", "--estimate", "--board=ulx3s-95f"]) == 2
    export_verilog(load_design("bpsk"), tmp_path, clock_mhz=125, estimate=True)
    assert f"| {found['lut4']:,} LUT4, {found['ff']:,} flip-flops" in (tmp_path / "scma_detector.md").read_text()
    assert "-period 8.000 " in (tmp_path / "scma_detector.sdc").read_text()


@long
def test_the_modem_passes_its_testbench_and_the_linter(tmp_path):
    """Icarus would take too long to count its clocks."""
    stands_alone(tmp_path, export_verilog(DESIGNS["modem"], tmp_path, "modem").module)


@pytest.mark.xdist_group("export")
def test_the_testbench_fails_on_one_wrong_bit_and_runs_as_systemverilog(small, tmp_path):
    stands_alone(small, "scma_detector")
    for file in small.glob("scma_*"):
        (tmp_path / file.name).write_bytes(file.read_bytes())
    assert simulated(tmp_path, "scma_detector", "-g2012")[0] == 0
    vectors = tmp_path / "scma_detector_outputs.hex"
    vectors.write_text(vectors.read_text().replace("0\n", "1\n", 1))
    status, printed = run(tmp_path, "vvp", "-n", "tb")
    assert (status, "FAIL: output" in printed, "PASS" in printed) == (1, True, False)


def synthesises(folder, module, family):
    script, cell = {"ecp5": ("synth_ecp5", "TRELLIS_FF"), "xilinx": ("synth_xilinx -family xc7", "FDRE")}[family]
    steps = f"read_verilog {module}.v; {script} -top {module}; check -assert; select -assert-min 200 t:{cell}"
    run_fpga_tool("yosys", ["-q", "-p", steps], folder)


@pytest.mark.xdist_group("export")
@pytest.mark.parametrize("family", [pytest.param("ecp5", marks=pytest.mark.ci), pytest.param("xilinx", marks=long)])
def test_yosys_synthesises_it(small, family):
    synthesises(small, "scma_detector", family)


@long
def test_the_whole_receiver_passes_its_testbench_the_linter_and_both_syntheses(tmp_path):
    export_verilog(Design(), tmp_path)
    stands_alone(tmp_path, "scma_receiver")
    for family in ("ecp5", "xilinx"):
        synthesises(tmp_path, "scma_receiver", family)


@pytest.mark.xdist_group("export")
def test_fusesoc_runs_the_testbench(small):
    fusesoc = Path(sys.executable).with_name("fusesoc")
    status, printed = run(
        small, fusesoc, "--cores-root", ".", "run", "--target", "sim", "scma-gfdm:cores:scma_detector"
    )
    assert (status, "PASS:" in printed) == (0, True)


@pytest.mark.xdist_group("export")
def test_fusesoc_gives_the_constraint_to_a_synthesis(small):
    fusesoc = Path(sys.executable).with_name("fusesoc")
    setup = [
        "run",
        "--setup",
        "--target=synth",
        "--tool=vivado",
        "--work-root=synth",
        "scma_detector",
        "--part=xc7a35t",
    ]
    assert run(small, fusesoc, "--cores-root", ".", *setup)[0] == 0
    assert re.search(r"read_xdc .*scma_detector\.sdc", "".join(map(Path.read_text, (small / "synth").glob("*.tcl"))))


@pytest.mark.xdist_group("export")
def test_a_c_compiler_puts_each_field_where_the_datasheet_does(small):
    datasheet = (small / "scma_detector.md").read_text()
    checks = [
        f'_Static_assert(8 * offsetof(scma_detector_{side}, {path}) == {low}, "");'
        for side, table in zip(("input", "output"), datasheet.split("_tdata` | Field")[1:], strict=True)
        for low, path in re.findall(r"\| \d+:(\d+) \| `(\S+)`", table)
    ]
    checks += [
        f'_Static_assert(SCMA_DETECTOR_{name} == {address}, "");'
        for address, name in re.findall(r"\n\| (0x\w+) \| `(\w+)`", datasheet)
    ]
    assert len(checks) > 20
    (small / "check.c").write_text('#include <stddef.h>\n#include "scma_detector.h"\n' + "\n".join(checks) + "\n")
    path = simulator_environment("verilator")["PATH"].split(os.pathsep)
    compiler = next(found for folder in path for found in Path(folder).glob("*gcc") if found.is_file())
    assert run(small, compiler, "-std=c11", "-Wall", "-Wextra", "-pedantic", "-fsyntax-only", "check.c") == (0, "")


@pytest.mark.xdist_group("export")
def test_a_user_s_name_stays_text_and_no_file_is_overwritten(small):
    assert "`__ _include _x_ __rm_ __ 7_7 __ _ _b__`" in (small / "scma_detector.md").read_text()
    with pytest.raises(InputError, match="cannot name a module"):
        export_verilog(SMALL, small, name="a; shell rm")
    (header := small / "scma_detector.h").write_text(edited := header.read_text() + "/* mine */\n")
    with pytest.raises(InputError, match=r"scma_detector\.h exists"):
        export_verilog(SMALL, small, simulator="icarus")
    assert header.read_text() == edited
