"""Every core and build option against the fixed model, with stalls.

`make test` runs most small designs on Icarus. `make test-long` runs all on both simulators, and the presets too.
"""

import re
from dataclasses import replace

import numpy as np
import pytest

from designs import IRREGULAR, RING_OF_PAIRS, SMALL_CODE, TWO_GROUPS, UNEVEN, random_codebook
from scma_golden import Design, Hardware, InputError, Link, draw_blocks, receive_fixed
from scma_golden.link.hardware import MAX_CLOCKS_PER_WORD
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import FixedObservation
from scma_golden.receive.chain import core_input
from scma_golden.tables.detector import port_codewords
from scma_hdl import DetectorCore, EqualizerCore
from scma_sim import load_design, verify
from scma_sim.rtl.runner import Simulation
from scma_sim.rtl.simulators import SIMULATORS
from scma_sim.rtl.stimuli import stimulus

PAPER_GRAPH = Link().codebook.values.any(axis=2)
PAIRS = {size: random_codebook(RING_OF_PAIRS, size) for size in (2, 4, 8, 16)}
EVERYTHING = {"llrs": True, "priors": True, "loadable_codebook": True}


def flat(codebook, receiver, channel="awgn", **hardware):
    return Design(Link(codebook, waveform="flat", channel=channel), receiver, hardware=Hardware(**hardware)), "detector"


def gfdm(receiver, core="receiver", codebook=PAIRS[2], **changes):
    link = Link(codebook, **{"subcarriers": 6, "subsymbols": 3, "prefix": 2, "taps": 3} | changes)
    return Design(link, receiver), core


def preset(name, core, **settings):
    return load_design(name, settings), core


SMALL = {
    **{f"ml in {n}": flat(IRREGULAR, "ml", clocks_per_word=n) for n in (1, 3, 8, 100)},
    **{f"maxlog in {n}": flat(IRREGULAR, "maxlog:2", clocks_per_word=n) for n in (1, 3, 6)},
    **{f"smud in {n}": flat(IRREGULAR, "smud", clocks_per_word=n) for n in (1, 2, 12, 48)},
    "spa": flat(IRREGULAR, "spa:2", llrs=True),
    "spa with everything": flat(IRREGULAR, "spa:2,schedule=serial", "uplink", clocks_per_word=24, **EVERYTHING),
    "maxlog with everything": flat(IRREGULAR, "maxlog:3", "uplink", clocks_per_word=3, **EVERYTHING),
    "priors": flat(IRREGULAR, "maxlog:2", priors=True),
    "squares in block RAMs": flat(IRREGULAR, "maxlog:2", "uplink", clocks_per_word=1),
    "many nodes with everything": flat(PAIRS[2], "maxlog:10", "uplink", clocks_per_word=6, **EVERYTHING),
    "many nodes with expanded metrics": flat(PAIRS[2], "maxlog:6,schedule=flooding", clocks_per_word=3),
    "expanded metrics in steps": flat(PAIRS[4], "spa:2", clocks_per_word=24),
    "ml with gains": flat(IRREGULAR, "ml", "uplink", clocks_per_word=4),
    "ml loadable": flat(IRREGULAR, "ml", clocks_per_word=2, loadable_codebook=True),
    "smud with gains, loadable": flat(IRREGULAR, "smud", "uplink", loadable_codebook=True),
    "8 symbols": flat(PAIRS[8], "maxlog:2,scale=1", llrs=True),
    "16 symbols": flat(PAIRS[16], "maxlog:1", llrs=True, clocks_per_word=48),
    "16 symbols, ml": flat(PAIRS[16], "ml", clocks_per_word=64),
    "one point a clock": flat(PAIRS[4], "maxlog:2", "uplink", clocks_per_word=1000),
    "one resource": flat(random_codebook([[1]] * 4, 2), "maxlog:1"),
    "uneven maxlog": flat(UNEVEN, "maxlog:2", llrs=True, priors=True, clocks_per_word=24),
    "uneven spa": flat(UNEVEN, "spa:2", llrs=True, clocks_per_word=48),
    "uneven ml": flat(UNEVEN, "ml", clocks_per_word=4),
    "uneven smud": flat(UNEVEN, "smud"),
    "amplified with everything": flat(UNEVEN, "amplified:1", "uplink", priors=True, clocks_per_word=24),
    "two groups": (Design(TWO_GROUPS, "maxlog:2"), "detector"),
    "coded ofdm": gfdm("layered:2,inner=1", waveform="ofdm", subcarriers=9, subsymbols=1, code=SMALL_CODE),
    "mf": gfdm("mf+smud"),
    "zf": gfdm("zf+ml"),
    "mmse": gfdm("mmse+spa:2", "equalizer"),
    "ring": gfdm("ring:2,depth=2+maxlog:1", "equalizer", IRREGULAR),
    "switch": gfdm("mmse+maxlog:2/ring:1,depth=1+smud@20"),
    "ofdm": gfdm("mmse+maxlog:2", waveform="ofdm", subsymbols=1),
    "tiny block": gfdm("joint:1,depth=1+maxlog:1", subcarriers=3, subsymbols=2, channel="awgn"),
}
FULL_SIZE = {
    **{f"awgn in {n}": preset("awgn", "detector", clocks_per_word=n) for n in (1, 4, 16)},
    **{f"awgn maxlog in {n}": preset("awgn", "detector", receiver="maxlog:4", clocks_per_word=n) for n in (2, 4, 16)},
    "awgn spa": preset("awgn", "detector", receiver="spa:6", llrs=True),
    "awgn smud": preset("awgn", "detector", receiver="smud"),
    "uplink": preset("uplink", "detector"),
    "uplink in 2": preset("uplink", "detector", clocks_per_word=2),
    "uplink with everything": preset("uplink", "detector", clocks_per_word=16, **EVERYTHING),
    "6x4 with 8 symbols": flat(random_codebook(PAPER_GRAPH, 8), "maxlog:2", llrs=True),
    "6x4 with 16 symbols": flat(random_codebook(PAPER_GRAPH, 16), "maxlog:1", llrs=True),
    **{name: preset("awgn", "detector", codebook=name) for name in ("optimized", "optimized-10x5", "lattice-m16")},
    **{f"uplink {name}": preset("uplink", "detector", codebook=name) for name in ("rotation-8x4", "rotation-9x6")},
    "hybrid": preset("hybrid", "detector"),
    "ncma": preset("ncma", "detector"),
    "ncma f1": preset("ncma", "detector", codebook="ncma-f1", receiver="ml"),
    "ncma on ofdm": preset("ofdm", "receiver", codebook="ncma-f2", receiver="mmse+amplified:2"),
    "ldpc": preset("ldpc", "receiver"),
    "ldpc, detector alone": preset("ldpc", "detector"),
    "coded bpsk": preset("bpsk", "receiver", code="qc:512,rate=3/4", receiver="layered:6,inner=1,weight=0.875"),
    "coded spa": preset("awgn", "receiver", code="qc:96", codebook="qpsk-4x4", receiver="spa:2+layered:3,inner=3"),
    "coded gfdm": preset("gfdm", "receiver", code="qc:256"),
    "gfdm": preset("gfdm", "receiver"),
    "gfdm spread": preset("gfdm", "receiver", mapping="spread"),
    "gfdm ring": preset("gfdm", "equalizer", receiver="ring:5+maxlog:4"),
    "gfdm mf": preset("gfdm", "receiver", receiver="mf+smud"),
    "gfdm zf": preset("gfdm", "equalizer", receiver="zf+maxlog:4"),
    "gfdm mmse": preset("gfdm", "receiver", receiver="mmse+ml"),
    "gfdm switch": preset("gfdm", "receiver", receiver="switch"),
    "ofdm preset": preset("ofdm", "receiver"),
}


# The slowest of the small ones, each of whose blocks another has too.
SLOW = {"16 symbols, ml", "8 symbols", "uneven smud", "uneven spa", "maxlog with everything", "maxlog in 1"}
SLOW |= {"smud in 1", "smud in 12", "ml in 8", "ring", "mmse"}


def cases():
    for name, (design, core) in (SMALL | FULL_SIZE).items():
        for simulator in SIMULATORS:
            marks = [] if name in SMALL.keys() - SLOW and simulator == "icarus" else [pytest.mark.long]
            yield pytest.param(design, core, simulator, id=f"{name}-{simulator}", marks=marks)


@pytest.mark.parametrize(("design", "core", "simulator"), list(cases()))
def test_the_rtl_equals_the_model(design, core, simulator):
    clusters = 2000 if simulator == "verilator" else 200 if design.hardware.clocks_per_word in (1, 2, 3) else 60
    assert verify(design, core, simulator, clusters).mismatches == 0


@pytest.mark.parametrize("receiver", ["ml", "smud", "maxlog:2"])
@pytest.mark.parametrize("clocks", [1, 5, 12])
def test_a_detector_keeps_its_initiation_interval(receiver, clocks):
    design, _ = flat(PAIRS[2], receiver, clocks_per_word=clocks)
    core = DetectorCore(design)
    run = Simulation(core, "icarus").run([stimulus(design, "detector", "noisy", 300, np.random.default_rng(0))])
    assert set(np.diff(run.clocks)) == {core.clocks_per_word}
    assert core.clocks_per_word <= clocks


CHAIN = np.array(
    [[1, 0, 0, 0]] * 2 + [[1, 1, 0, 0], [0, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 0], [0, 0, 1, 1]] + [[0, 0, 0, 1]] * 2
)


def test_a_default_interval_is_one_that_could_be_asked_for():
    assert DetectorCore(flat(random_codebook(CHAIN, 16), "ml")[0]).clocks_per_word <= MAX_CLOCKS_PER_WORD


@pytest.mark.parametrize(("size", "receiver"), [(16, "maxlog:4"), (16, "smud"), (8, "ml"), (4, "spa:100")])
def test_a_core_beyond_any_fpga_is_refused_with_an_interval_that_works(size, receiver):
    codebook = random_codebook(PAPER_GRAPH, size)
    with pytest.raises(InputError, match="set clocks_per_word=") as refusal:
        DetectorCore(flat(codebook, receiver, clocks_per_word=1)[0])
    advised = int(re.search(r"=(\d+)", str(refusal.value))[1])
    assert DetectorCore(flat(codebook, receiver, clocks_per_word=advised)[0]).clocks_per_word <= advised


def test_a_loaded_codebook_decodes_what_was_sent_with_it():
    design, _ = flat(PAIRS[4], "ml", clocks_per_word=4, loadable_codebook=True)
    other = replace(design.link, codebook=random_codebook(RING_OF_PAIRS, 4, seed=8))
    sent, received = draw_blocks(other, 50, 30, np.random.default_rng(0))
    clusters = core_input(design, received)
    loaded = replace(clusters, codewords=Fixed.quantize(port_codewords(Design(other)), design.word_lengths.point))
    before, after = np.split(Simulation(DetectorCore(design), "icarus").run([clusters, loaded]).outputs, 2)
    assert np.mean(before == sent[:, 0]) < 0.6
    assert np.array_equal(after, sent[:, 0])


@pytest.mark.parametrize(
    "design",
    [
        pytest.param(gfdm("ring:5+maxlog:4")[0], id="small"),
        pytest.param(load_design("gfdm", {"receiver": "ring:5+maxlog:4"}), id="gfdm", marks=pytest.mark.long),
    ],
)
def test_the_equalizer_core_feeds_the_detector_core(design):
    simulator, formats = "icarus" if design.link.block_length < 100 else "verilator", design.word_lengths
    _, received = draw_blocks(design.link, 10, 15, np.random.default_rng(0))
    equalized = Simulation(EqualizerCore(design), simulator).run([core_input(design, received)], stall_seed=1).outputs
    real, imag, log_variance = np.moveaxis(equalized.reshape(len(equalized), -1, 3), -1, 0)
    clusters = FixedObservation(
        Fixed(np.stack([real, imag]), formats.mean.fraction), Fixed(log_variance, formats.log_variance.fraction)
    )
    symbols = Simulation(DetectorCore(design), simulator).run([clusters], stall_seed=2).outputs
    assert np.array_equal(symbols, receive_fixed(design, received).reshape(symbols.shape))
