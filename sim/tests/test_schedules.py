"""`clocks_per_sample`, and the figures that follow from a core's schedule, against the model and counted clocks."""

import re
from dataclasses import replace

import numpy as np
import pytest
from amaranth.hdl import Fragment

from designs import DESIGNS, IRREGULAR, RING_OF_PAIRS, random_codebook
from scma_golden import Design, Hardware, InputError, Link
from scma_hdl import DetectorCore, ReceiverCore
from scma_hdl.cores import make_core
from scma_hdl.pipeline.multiplier import Ecp5
from scma_hdl.receive.equalize.folded_joint import FoldedJointReceiver
from scma_sim import load_design, verify
from scma_sim.rtl.drivers.builtin import driver_for
from scma_sim.rtl.identity import fingerprint
from scma_sim.rtl.runner import Simulation
from scma_sim.rtl.throughput import FIRST_OFFER, derive_throughput, measure_throughput
from scma_sim.rtl.verilog import to_rtlil

ci, long = pytest.mark.ci, pytest.mark.long
pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


def folded(design, clocks, receiver=None, **hardware):
    options = Hardware(clocks_per_sample=clocks, **hardware)
    return replace(design, receiver=receiver or design.receiver, hardware=options)


SMALL = Design(Link(random_codebook(RING_OF_PAIRS, 2), subcarriers=6, subsymbols=3, prefix=2, taps=3))
UNEQUAL = Design(Link(IRREGULAR, subcarriers=9, subsymbols=4, prefix=4, taps=3))
FLAT = Link(random_codebook(RING_OF_PAIRS, 2), "flat", channel="awgn")
AIR = load_design("air")

# With the tier of each, and its core.
FOLDED = {
    "one node for both": ((), folded(SMALL, 30, "joint:2,depth=1+maxlog:2"), "receiver"),
    "zf": ((), folded(SMALL, 5, "zf+maxlog:1"), "equalizer"),
    "a node at full rate": (ci, folded(SMALL, 10, "joint:1,depth=1+maxlog:1"), "receiver"),
    "users of unequal degree": (ci, folded(UNEQUAL, 60, "joint:2+maxlog:3"), "receiver"),
    "another detector": (ci, folded(DESIGNS["other"], 24), "receiver"),
    "too few clocks for a slow node": (ci, folded(SMALL, 8, "joint:2,depth=1+ml"), "receiver"),
    "empty places": (ci, folded(DESIGNS["shaped"], 20), "receiver"),
    "ring": (ci, folded(SMALL, 14, "ring:2+maxlog:2", llrs=True), "receiver"),
    "switch": (ci, folded(DESIGNS["switch"], 12), "receiver"),
    "antennas": (ci, folded(DESIGNS["antennas"], 11), "receiver"),
    **{f"air in {clocks}": (long, folded(AIR, clocks), "receiver") for clocks in (3, 6, 10, 12, 40)},
    "air with llrs": (long, folded(AIR, 12, llrs=True), "receiver"),
    "gfdm": (long, folded(Design(), 16), "receiver"),
    "8 symbols": (long, folded(Design(Link(random_codebook([[1, 1], [1, 0], [1, 1]], 8))), 40), "receiver"),
    "ofdm": (long, folded(load_design("ofdm"), 12), "receiver"),
    "ofdm-uplink": (long, folded(load_design("ofdm-uplink"), 8), "receiver"),
}
PLAIN = {
    "detector": ((), Design(FLAT, "maxlog:2", hardware=Hardware(3)), "detector"),
    "transmitter": ((), DESIGNS["tiny"], "transmitter"),
    "flat transmitter": ((), DESIGNS["coded"], "transmitter"),
    "windowed transmitter": (ci, DESIGNS["shaped"], "transmitter"),
    "receiver": (ci, DESIGNS["tiny"], "receiver"),
    "matched filter": (ci, DESIGNS["epa"], "receiver"),
    **{f"{name} preset": (long, load_design(name), "receiver") for name in ("gfdm", "air", "ofdm", "ofdm-uplink")},
    **{f"{name} preset": (long, load_design(name), "detector") for name in ("awgn", "uplink")},
    "gfdm transmitter": (long, Design(), "transmitter"),
}


def cases(table):
    return [pytest.param(design, core, tier, id=name, marks=tier) for name, (tier, design, core) in table.items()]


@pytest.mark.parametrize(("design", "core", "tier"), cases(FOLDED))
def test_a_folded_core_gives_the_model_s_answers(design, core, tier):
    assert verify(design, core, *(("verilator", 2000) if tier is long else ("icarus", 30))).mismatches == 0


@pytest.mark.parametrize(("design", "core", "tier"), cases(FOLDED | PLAIN))
def test_the_latency_follows_from_the_schedule(design, core, tier):
    made, inputs = make_core(core, design), driver_for(core, design).stimulus("noisy", 1, np.random.default_rng(0))
    run = Simulation(made, "verilator" if tier is long else "icarus").run([inputs])
    taken, given = made.first_transfers(FIRST_OFFER)
    assert given - taken == run.clocks[0]


@pytest.mark.parametrize(
    ("design", "core"),
    [
        pytest.param(*PLAIN["detector"][1:], id="detector", marks=ci),
        *(
            pytest.param(design, core, id=name, marks=ci if name in ("air in 12", "gfdm preset") else long)
            for name, (tier, design, core) in (FOLDED | PLAIN).items()
            if tier is long
        ),
    ],
)
def test_the_throughput_follows_from_the_schedule_and_keeps_to_the_clocks_for_a_sample(design, core):
    Fragment.get(made := make_core(core, design), None)
    derived, counted = derive_throughput(made), measure_throughput(design, core)
    if most := design.hardware.clocks_per_sample:
        filling = counted.latency_clocks * counted.clusters_per_clock / counted.clusters
        assert (derived, (1 - filling) / counted.samples_per_clock <= most) == (None, True)
    else:
        assert derived.bits_per_clock == pytest.approx(counted.bits_per_clock, rel=0.02)


def test_a_core_whose_blocks_are_too_short_to_fill_it_has_no_derived_throughput():
    Fragment.get(core := ReceiverCore(DESIGNS["tiny"]), None)
    assert derive_throughput(core) is None


def test_more_clocks_take_fewer_multipliers_and_are_the_same_design_to_a_host():
    cores = [ReceiverCore(folded(DESIGNS["tiny"], clocks)) for clocks in (None, 8, 24)]
    first, second, third = (to_rtlil(core, "core", Ecp5()).count("MULT18X18D") for core in cores)
    assert first > second > third
    assert len(set(map(fingerprint, cores))) == 1


@pytest.mark.parametrize(("clocks_per_word", "interval"), [(None, 64), (8, 8), (1000, 64)])
def test_the_detector_keeps_to_both_limits(clocks_per_word, interval):
    assert DetectorCore(folded(AIR, 12, clocks_per_word=clocks_per_word)).clocks_per_word == interval


@pytest.mark.parametrize(
    ("receiver", "hardware", "shares"),
    [
        ("joint:3+maxlog:2", {}, True),
        ("joint:3+maxlog:4,scale=1", {}, False),
        ("joint:3+maxlog:4,schedule=flooding", {}, False),
        ("joint:3+maxlog:40", {}, False),
        ("ring:3+maxlog:4", {}, False),
        ("joint:3+maxlog:4", {"llrs": True}, False),
    ],
)
def test_the_detector_shares_the_equalizer_s_node_only_where_that_gives_its_answers(receiver, hardware, shares):
    assert FoldedJointReceiver.serves(folded(AIR, 12, receiver, **hardware)) == shares


def test_too_few_clocks_are_refused_with_the_least_that_work():
    with pytest.raises(InputError, match="set clocks_per_sample=") as refusal:
        ReceiverCore(folded(AIR, 1))
    least = int(re.search(r"=(\d+)", str(refusal.value))[1])
    assert ReceiverCore(folded(AIR, least)).clocks_per_word * AIR.link.clusters <= least * AIR.link.sent_length
    with pytest.raises(InputError):
        ReceiverCore(folded(AIR, least - 1))


def test_a_flat_link_has_no_samples_to_count_clocks_by():
    with pytest.raises(InputError, match="use clocks_per_word"):
        DetectorCore(load_design("awgn", {"clocks_per_sample": 4}))
