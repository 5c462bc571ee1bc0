"""What all the testbenches share: a pytest test that builds and runs one, and a driver for the streams."""

import os
import sys
import warnings
from dataclasses import dataclass
from functools import cache
from itertools import product, starmap
from pathlib import Path

import cocotb
import numpy as np
import pytest
from amaranth.hdl import UnusedElaboratable
from cocotb.triggers import Timer
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from numpy.testing import assert_array_equal

from designs import DESIGNS
from scma_hdl.pipeline.bundle import each, width
from scma_sim.rtl.payloads import decode, encode, parts
from scma_sim.rtl.programs import ICARUS_FLAGS, VERILATOR_FLAGS
from scma_sim.rtl.simulators import SIMULATORS, simulator_environment
from scma_sim.rtl.stimuli import SHARES, stimulus
from scma_sim.rtl.verilog import to_rtlil, write_verilog

DESIGN = DESIGNS[os.environ.get("BENCH_DESIGN", "paper")]
STIMULI = list(SHARES)
DISTURBANCES = ["never", "stalls", "reset"]
cases = cocotb.parametrize(
    (("stimulus", "disturbance"), [(name, "stalls") for name in STIMULI] + [("noisy", "never"), ("noisy", "reset")])
)
PATIENCE = 10_000
MAKE_FLAGS = os.environ.get("MAKEFLAGS", "")
# cocotb would make every signal visible, which triples Verilator's compile time.
PORTS_ONLY = "`verilator_config\n" + "".join(
    f'public_flat_rw -module "dut" -var "{name}"\n'
    for name in (
        "clk",
        "rst",
        "*__valid",
        "*__ready",
        "*__payload",
        "tick",
        "rx",
        "tx",
        "overrun",
        "a*",
        "s_ax*",
        "m_ax*",
        "dropped",
        *("false_alarm", "bad_header", "lost", "ended", "crc_ok", "runs", "goes", "has_ended", "settings", "totals"),
    )
)


def slow(*designs):
    """For `long`: both simulators of these designs."""
    return [f"{design}-{simulator}" for design in designs for simulator in SIMULATORS]


def plain_verilog(component, folder):
    return write_verilog(to_rtlil(component, "dut"), folder)


def bench(
    file, build, designs=("paper", "other"), long=("paper-verilator", "paper-icarus"), write=plain_verilog, ci=()
):
    """A pytest test that runs a file's cocotb tests on `build(design)`, for each design and simulator.

    The pairs in `long` are left to `make test-long`, and the others on Verilator, which compiles slowly, to CI.
    So are those in `ci`.
    """
    module, sources = Path(file).stem, {}

    def pair(design, simulator):
        name = f"{design}-{simulator}"
        tier = [pytest.mark.long] if name in long else [pytest.mark.ci] * (simulator == "verilator" or name in ci)
        return pytest.param(design, simulator, marks=[pytest.mark.xdist_group(f"{module}-{design}"), *tier])

    @pytest.mark.parametrize(("design", "simulator"), list(starmap(pair, product(designs, SIMULATORS))))
    def test(design, simulator, tmp_path, monkeypatch):
        # These runs are short, so optimising the C++ would cost more than it saves.
        # cocotb exports this Python's path, which the simulators' own Python must not be given.
        make_flags = {"MAKEFLAGS": f"{MAKE_FLAGS} OPT_FAST=-O0 PYTHON3={sys.executable}"}
        for key, value in (simulator_environment(simulator) | make_flags).items():
            monkeypatch.setenv(key, value)
        (tmp_path / "ports.vlt").write_text(PORTS_ONLY)
        flags = {"verilator": [*VERILATOR_FLAGS, "--no-public-flat-rw", str(tmp_path / "ports.vlt")]}
        if design not in sources:
            sources[design] = write(build(DESIGNS[design]), tmp_path)
        runner = get_runner(simulator)
        runner.build(
            sources=[sources[design]],
            hdl_toplevel="dut",
            build_args=flags.get(simulator, list(ICARUS_FLAGS)),
            build_dir=tmp_path,
            timescale=("1ns", "1ps"),
        )
        # cocotb would rewrite the assertions of every module, SciPy's too, which takes seconds.
        settings = {"BENCH_DESIGN": design, "COCOTB_REWRITE_ASSERTION_FILES": "test_*.py bench.py"}
        tests, failures = get_results(runner.test(module, "dut", extra_env=settings, seed=1))
        assert tests > 0
        assert failures == 0

    return test


@cache
def rebuilt(build):
    """The component under test, built again in the simulator's process to read its formats and its latency."""
    warnings.simplefilter("ignore", UnusedElaboratable)
    return build(DESIGN)


def inputs_for(core, name, clusters):
    return stimulus(DESIGN, core, name, clusters, np.random.default_rng(1))


def gaussian_arrays(gaussians):
    mean = parts(gaussians.mean)
    return {"mean": mean, "log_variance": np.broadcast_to(gaussians.log_variance.raw, mean.real.shape)}


@dataclass
class Trace:
    outputs: object
    taken: np.ndarray
    """The clock of each input."""
    given: np.ndarray
    """The clock of each output."""

    def assert_equal(self, expected):
        each(lambda got, wanted: assert_array_equal(got, np.ravel(wanted)), self.outputs, expected)


async def _tick(dut):
    dut.clk.value = 1
    await Timer(1, "ns")
    dut.clk.value = 0


async def _reset(dut):
    dut.rst.value, dut.i__valid.value, dut.i__payload.value, dut.clk.value = 1, 0, 0, 0
    await Timer(1, "ns")
    await _tick(dut)
    dut.rst.value = 0


async def _stream(dut, module, payloads, count, stalls, run, gap, every):
    rng, size = np.random.default_rng(2), width(module.takes) // 8
    taken, given, outputs = [], [], []
    clock = waited = pause = 0
    held = None
    while len(outputs) < count:
        offering = len(taken) < len(payloads) and not pause and clock % every == 0
        pause = max(pause - 1, 0)
        dut.i__valid.value = int(offering)
        dut.i__payload.value = payloads[len(taken)] if offering else int.from_bytes(rng.bytes(size))
        # Long stalls as well as short ones, so that the buffers fill.
        reading = module.o.signature.always_ready or not stalls or (rng.random() < 0.5 and clock // 1200 % 3 != 1)
        if not module.o.signature.always_ready:
            dut.o__ready.value = int(reading)
        await Timer(1, "ns")

        if offering and (module.i.signature.always_ready or dut.i__ready.value):
            taken.append(clock)
            if len(taken) % run == 0:
                pause = gap + (int(rng.choice([0, 0, 1, 2, 9])) if stalls else 0)
        output = int(dut.o__payload.value) if dut.o__valid.value else None
        assert held in (None, output), "a stalled output changed"
        held = None if reading else output
        if reading and output is not None:
            given.append(clock)
            outputs.append(output)
            waited = 0
        clock, waited = clock + 1, waited + 1
        assert waited < PATIENCE, f"only {len(outputs)} of {count} outputs came"
        await _tick(dut)
    return Trace(decode(module.gives, outputs), np.array(taken), np.array(given))


async def stream_through(dut, module, arrays, disturbance="never", count=None, run=1, gap=0, every=1):
    """Feed arrays through the module, until `count` outputs have come (by default one for each input).

    Each `run` inputs come on consecutive clocks, with at least `gap` idle clocks after them.
    Inputs come only on clocks that are a multiple of `every`.
    With "reset", other data goes in first, ending in mid-block, and one clock of reset cuts off its answers.
    """
    payloads = encode(module.takes, arrays)
    count = count or len(payloads)
    await _reset(dut)
    if disturbance == "reset":
        await _stream(dut, module, payloads[::-1][:-run], 5, False, run, gap, every)
        await _reset(dut)
    return await _stream(dut, module, payloads, count, disturbance != "never", run, gap, every)


async def _exchange(dut, payloads, counts, stalls, most_clocks):
    rng, outputs = np.random.default_rng(2), {name: [] for name in counts}
    places, offering, clock = dict.fromkeys(payloads, 0), dict.fromkeys(payloads, False), 0
    while any(len(outputs[name]) < count for name, count in counts.items()) and clock < most_clocks:
        for name, words in payloads.items():
            offering[name] |= places[name] < len(words) and (not stalls or rng.random() < 0.6)
            dut[f"{name}__valid"].value = int(offering[name])
            dut[f"{name}__payload"].value = words[places[name] if offering[name] else rng.integers(len(words))]
        # Long stalls as well as short ones, so that the buffers fill.
        reading = {name: not stalls or (rng.random() < 0.5 and clock // 100 % 3 != 1) for name in counts}
        for name in counts:
            dut[f"{name}__ready"].value = int(reading[name])
        await Timer(1, "ns")

        for name in payloads:
            if offering[name] and dut[f"{name}__ready"].value:
                places[name], offering[name] = places[name] + 1, False
        for name in counts:
            if reading[name] and dut[f"{name}__valid"].value:
                outputs[name].append(int(dut[f"{name}__payload"].value))
        clock += 1
        await _tick(dut)
    return outputs, clock


async def check_streams(dut, module, inputs, expected, disturbance):
    """Feed each input stream of a `StreamModule` its arrays, and compare each output stream's. Gives the clocks taken.

    With "reset", one clock of reset cuts off a first try.
    """
    payloads = {name: encode(module.inputs[name], arrays) for name, arrays in inputs.items()}
    wanted = {name: encode(module.outputs[name], arrays) for name, arrays in expected.items()}
    counts = {name: len(words) for name, words in wanted.items()}
    for most_clocks in [37] * (disturbance == "reset") + [PATIENCE + 10 * max(counts.values())]:
        dut.rst.value, dut.clk.value = 1, 0
        await Timer(1, "ns")
        await _tick(dut)
        dut.rst.value = 0
        outputs, clocks = await _exchange(dut, payloads, counts, disturbance != "never", most_clocks)
    for name, words in wanted.items():
        assert_array_equal(np.array(outputs[name], object), np.array(words, object), name)
    return clocks
