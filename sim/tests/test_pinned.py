"""Answers that a clean-up must not change: counts by seed, identities, digests, and the RTL apart from its names.

After a change that is meant to alter one, `python sim/tests/test_pinned.py` writes saved/pinned.json anew.
"""

import hashlib
import json
import re
import tempfile
from pathlib import Path

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring

from scma_golden import InputError
from scma_hdl.cores import CORES, default_core, make_core
from scma_sim import Study, encode_recording, load_design, make_encoder
from scma_sim.files.link.presets import PRESETS
from scma_sim.rtl.identity import board_info
from scma_sim.rtl.verilog import to_rtlil
from sections import write_sections

PINNED = Path(__file__).with_name("saved") / "pinned.json"
SMALL_GFDM = "gfdm subcarriers=8 subsymbols=3 taps=4"
SWITCH = "receiver=mmse+maxlog:2/ring:2+smud@14"

# A case is a preset and its settings. Its SNR, in dB, is low enough for a few thousand symbols to have errors.
SNRS_DB = {
    **dict.fromkeys(PRESETS, 12),
    "bpsk": 2,
    "ldpc": 6,
    "nr-uplink": 2,
    "nr-uplink activity=0.5 estimator=ls receiver=epa+layered:3": 2,
    "uplink antennas=4 receiver=epa": 4,
    **{f"awgn receiver={name}": 12 for name in ("spa:3", "spa:2,schedule=serial", "maxlog:2", "smud", "amplified:2")},
    "awgn receiver=maxlog:2 powers_db=0,0,0,-6,-6,-6": 16,
    "uplink receiver=ml": 12,
    "uplink estimation_error=0.01": 20,
    **{f"{SMALL_GFDM} receiver={name}+maxlog:2": 14 for name in ("mf", "zf", "mmse", "bep:2", "ring:2", "joint:2")},
    f"{SMALL_GFDM} {SWITCH}": 14,
    f"{SMALL_GFDM} mapping=spread": 14,
    f"{SMALL_GFDM} groups_db=0,-15": 25,
    f"{SMALL_GFDM} code=qc:576": 6,
    "gfdm subsymbols=4": 14,
    "ofdm channel=vehicular-a": 14,
    "air pulse=rrc empty_subsymbols=1": 14,
    "air doppler_hz=100 phase_noise_deg=2 iq_gain_db=1 backoff_db=6 adc_bits=8 estimator=lmmse": 16,
    **{f"ldpc receiver={name}": 6 for name in ("separate:5", "turbo:2", "jsg:3", "jtdd:3")},
    "ldpc profile=pedestrian-a": 6,
    "bpsk code=turbo:40": -3,
    "awgn code=peg:96,field=4": 4,
}
BURSTS = ["gfdm", "ofdm", "gfdm mapping=spread", "gfdm code=qc:576", "air", "air code=qc:576"]
CIRCUITS = [
    *((preset, default_core(load_design(preset))) for preset in PRESETS if preset != "gfdm-uplink"),
    ("uplink antennas=4 receiver=epa", "receiver"),
    ("bpsk", "tester"),
    (SMALL_GFDM, "transmitter"),
    (f"{SMALL_GFDM} window=4 code=qc:96", "modem-tx"),
    ("air subsymbols=5 prefix=12 window=4 taps=3 receiver=mmse+maxlog:1", "modem"),
    (f"{SMALL_GFDM} receiver=zf+maxlog:2", "equalizer"),
    (f"{SMALL_GFDM} {SWITCH}", "receiver"),
    ("awgn receiver=spa:1 clocks_per_word=16", "detector"),
]


def design_of(case):
    preset, *settings = case.split()
    return load_design(preset, dict(setting.split("=", 1) for setting in settings))


def digest(octets):
    return hashlib.sha256(octets).hexdigest()[:16]


def has_fixed_point(design):
    try:
        design.require_fixed_point()
    except InputError:
        return False
    return True


def studies(case):
    """For each arithmetic: the digest of the study's identity, then its symbols, symbol errors and bit errors."""
    design, found = design_of(case), {}
    for arithmetic in ("float", "fixed") if has_fixed_point(design) else ("float",):
        study = Study(design, SNRS_DB[case], arithmetic, 10**6, 6000, seed=1, engine="numpy", compares=False)
        (point,) = study.run()[0].points
        identity = digest(json.dumps(study.identity(), sort_keys=True).encode())
        found[arithmetic] = [identity, point.symbols, point.symbol_errors, point.bit_errors]
    return found


def burst(case):
    design = design_of(case)
    with tempfile.TemporaryDirectory() as folder:
        message, recording = Path(folder, "message"), Path(folder, "burst.sigmf-data")
        message.write_bytes(bytes(range(256)) * 8)
        encode_recording(design, message, recording, encoder=make_encoder(design, "fixed"), datatype="ci16_le")
        return digest(recording.read_bytes())


def without_names(rtlil):
    """RTLIL in which each module, and each thing in a module, is called by the order of its declaration."""
    bodies = dict(re.findall(r"(?ms)^module (\S+)$(.*?)^end$", rtlil))
    modules = {name: f"module{number}" for number, name in enumerate(bodies)}
    declaration = re.compile(r"(?m)^ *(?:wire|memory|cell|process) .*?(\S+)$")
    scopes = {
        module: {name: f"item{number}" for number, name in enumerate(declaration.findall(body))}
        for module, body in bodies.items()
    }
    lines = []
    for module, body in bodies.items():
        # A memory's ports name it in a string.
        unquoted = re.sub(r'MEMID "\\(\S+)"', r"MEMID \1", body)
        cell_ports = None
        for keyword, *words in filter(None, map(str.split, unquoted.splitlines())):
            renamed = [scopes[module].get(word, word) for word in words]
            if keyword == "cell":
                cell_ports, renamed[0] = scopes.get(words[0], {}), modules.get(words[0], words[0])
            elif keyword == "end":
                cell_ports = None
            elif cell_ports is not None:
                renamed[0] = cell_ports.get(words[0], words[0])
            lines.append(" ".join([keyword, *renamed]))
    return "\n".join(lines)


def circuit(case, name):
    core = make_core(name, design_of(case))
    return {"board": board_info(name, core)["design"], "rtl": digest(without_names(to_rtlil(core, name)).encode())}


def pinned(kind, key):
    return json.loads(PINNED.read_text())[kind][key]


@pytest.mark.parametrize("case", SNRS_DB)
def test_a_seed_gives_the_same_counts_under_the_same_identity(case):
    found = studies(case)
    assert found == pinned("studies", case)
    assert all(symbol_errors > 0 for _, _, symbol_errors, _ in found.values())


@pytest.mark.parametrize("case", BURSTS)
def test_a_burst_has_the_same_samples(case):
    assert burst(case) == pinned("bursts", case)


@pytest.mark.ci
@pytest.mark.parametrize(("case", "core"), CIRCUITS)
def test_a_core_is_the_same_circuit(case, core):
    assert circuit(case, core) == pinned("circuits", f"{case}: {core}")


class Accumulator(wiring.Component):
    i: wiring.In(4)
    o: wiring.Out(8)

    def __init__(self, name, subtracts):
        super().__init__()
        self.name, self.subtracts = name, subtracts

    def elaborate(self, platform):
        m, inner, total = Module(), Module(), Signal(8, name=self.name)
        inner.d.sync += total.eq(total - self.i if self.subtracts else total + self.i)
        m.submodules[f"{self.name}_adder"] = inner
        m.d.comb += self.o.eq(total + 1)
        return m


def test_the_rtl_s_digest_sees_logic_and_not_names():
    def text(name, subtracts=False):
        return without_names(to_rtlil(Accumulator(name, subtracts), name))

    assert text("total") == text("accumulated") != text("total", subtracts=True)


def test_every_kind_of_core_is_pinned():
    assert {core for _, core in CIRCUITS} == CORES.keys()


if __name__ == "__main__":
    everything = {
        "studies": {case: studies(case) for case in SNRS_DB},
        "bursts": {case: burst(case) for case in BURSTS},
        "circuits": {f"{case}: {core}": circuit(case, core) for case, core in CIRCUITS},
    }
    write_sections(PINNED, everything)
