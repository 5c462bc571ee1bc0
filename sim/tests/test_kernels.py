"""The kernels against the NumPy models that define them."""

from dataclasses import replace

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from designs import DESIGNS, IRREGULAR, RING_OF_PAIRS, TWO_GROUPS, UNEVEN, random_codebook
from scma_golden import Design, Link
from scma_golden.link.received import Received
from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers import logarithmic
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.receive.chain import core_input, decide_fixed, equalize_fixed
from scma_golden.transmit.draw import draw_blocks
from scma_sim import load_design, make_decoder
from scma_sim.arithmetic.decode import make_frame_decoder
from scma_sim.kernels.detect.observation import from_fixed_observation
from scma_sim.kernels.detect.products import spa_kernel
from scma_sim.kernels.detect.schedule import passing_kernel
from scma_sim.kernels.detect.single import maxlog_kernel
from scma_sim.kernels.equalize.widths import ring_type
from scma_sim.kernels.gain_control import controlled_clusters
from scma_sim.kernels.generator import BulkGenerator
from scma_sim.kernels.inputs import fixed_clusters, float_clusters
from scma_sim.kernels.loop import has_loop_kernel
from scma_sim.kernels.numbers.lanes import LANES, as_rows
from scma_sim.kernels.numbers.logarithmic import exp2, log_add, logarithms, scaling
from scma_sim.kernels.numbers.tiles import lane_blocks, untiled
from scma_sim.kernels.receiver import kernels_of
from scma_sim.kernels.transmit import draw, has_draw_kernel
from scma_sim.rtl.stimuli import SHARES, stimulus

# Kernels take seconds to compile, and one process at a time does it.
pytestmark = pytest.mark.xdist_group("kernels")

OTHER = DESIGNS["other"]
FLAT = {"waveform": "flat", "channel": "awgn"}
WIDE = {"point": "s20/17", "precision": "u24/15", "mean": "s20/17", "metric": "u12/6", "term": "s24/7"}
CASES = {
    **{name: load_design("awgn", {"receiver": name}) for name in ("maxlog:4", "spa:3", "ml", "smud")},
    **{name: load_design(name) for name in ("gfdm", "ofdm", "downlink", "uplink")},
    "ring": load_design("gfdm", {"receiver": "ring:2+maxlog:2", "mapping": "spread"}),
    "switch": load_design("gfdm", {"receiver": "mmse+maxlog:2/ring:1+smud@14"}),
    "zf": load_design("gfdm", {"receiver": "zf+maxlog:2"}),
    "other": OTHER,
    "air": load_design("air"),
    "air, ring": load_design("air", {"receiver": "ring:2+maxlog:2", "empty_subsymbols": 1, "pulse": "rrc"}),
    "other ring": Design(OTHER.link, "ring:2,depth=1+ml", OTHER.word_lengths),
    "other spa": Design(Link(IRREGULAR, **FLAT), "spa:2,schedule=serial", OTHER.word_lengths),
    "wide": load_design("awgn", {"receiver": "maxlog:2", "word_lengths": WIDE}),
    "16 symbols": Design(Link(random_codebook(RING_OF_PAIRS, 16), **FLAT), "maxlog:2"),
}
# Each of these compiles kernels of its own.
MORE_CASES = {
    "shaped": DESIGNS["shaped"],
    "amplified": Design(Link(UNEVEN, waveform="flat", channel="uplink"), "amplified:2"),
    **{f"uneven {name}": Design(Link(UNEVEN, **FLAT), name) for name in ("spa:2", "ml", "smud")},
    **{name: load_design(name) for name in ("hybrid", "ncma")},
    "two groups": Design(TWO_GROUPS, "ml"),
    "ncma on gfdm": load_design("gfdm", {"codebook": "ncma-f2"}),
}


def both_engines(design, arithmetic, received):
    return [make_decoder(design, arithmetic, engine=engine)(received) for engine in ("numba", "numpy")]


@pytest.mark.parametrize("arithmetic", ["float", "fixed"])
@pytest.mark.parametrize("name", [*CASES, *(pytest.param(name, marks=pytest.mark.long) for name in MORE_CASES)])
def test_the_engines_decide_alike(name, arithmetic):
    design, rng = (CASES | MORE_CASES)[name], np.random.default_rng(1)
    for snr_db in (4, 14, 40):
        sent, received = draw_blocks(design.link, 1000 // design.link.clusters + 1, snr_db, rng)
        fast, plain = both_engines(design, arithmetic, received)
        assert_array_equal(fast, plain)
        assert snr_db > 4 or (plain != sent).any()


def assert_exact(design, name, count, seed):
    """On the inputs that `verify` gives the RTL. An equalizer's every output is compared, and not only the symbols."""
    link, kernels = design.link, kernels_of(design, is_fixed=True)
    inputs = stimulus(design, "detector" if link.is_flat else "receiver", name, count, np.random.default_rng(seed))
    expected = decide_fixed(design, inputs).symbols.reshape(-1, link.clusters, link.codebook.users)
    if kernels.equalizer:
        clusters, messages = kernels.equalizer(inputs)
        for found, wanted in zip(
            clusters[:2], from_fixed_observation(link, equalize_fixed(design, inputs)), strict=False
        ):
            used = link.grid_positions.ravel()
            assert_array_equal(untiled(found[:, used], len(expected)), untiled(wanted[:, used], len(expected)))
    else:
        clusters, messages = from_fixed_observation(link, inputs), None
    assert_array_equal(
        kernels.detect(clusters, len(expected), messages).symbols, expected.reshape(-1, expected.shape[-1])
    )


@pytest.mark.parametrize("name", [name for name in CASES if name not in ("ofdm", "switch", "zf", "downlink")])
def test_fixed_kernels_are_exact_on_extreme_inputs(name):
    for kind in SHARES:
        assert_exact(CASES[name], kind, count=300, seed=2)


@pytest.mark.parametrize("n0_factor", [1, 0.05, 1e-4], ids=["right", "low", "absurd"])
def test_spa_on_probabilities_decides_as_it_does_on_logarithms(n0_factor):
    design = CASES["spa:3"]
    _, received = draw_blocks(design.link, 3200, 8, np.random.default_rng(0))
    clusters = float_clusters(design, replace(received, n0=received.n0 * n0_factor))
    symbols = np.zeros((2, 200, 1, 6, LANES), np.int32)
    for make, own in zip((spa_kernel, passing_kernel), symbols, strict=True):
        make(design, False)(clusters, None, own)
    assert_array_equal(*symbols)


LOOP_CASES = {
    "ldpc": (load_design("ldpc"), 7),
    "punctured": (DESIGNS["coded"], 9),
    "filled up": (replace(DESIGNS["shaped_coded"], receiver="maxlog:2,schedule=flooding+layered:5,inner=1"), 14),
    "antennas": (load_design("nr-uplink", {"code": "nr:96,256"}), 6),
}


@pytest.mark.parametrize("name", ["ldpc", *(pytest.param(name, marks=pytest.mark.ci) for name in [*LOOP_CASES][1:])])
def test_the_whole_coded_loop_is_exact(name):
    design, snr_db = LOOP_CASES[name]
    rng = np.random.default_rng(0)
    received = Received.joined(draw_blocks(design.link, 7, snr_db + more, rng)[1] for more in (-4, 0, 20))
    assert has_loop_kernel(design, 21)
    fast, plain = (make_frame_decoder(design, "fixed", engine=engine)(received) for engine in ("numba", "numpy"))
    for key, array in vars(plain).items():
        assert_array_equal(getattr(fast, key), array)
    assert len({*zip(plain.parity_ok, plain.rounds, strict=True)}) > 2


@st.composite
def word_lengths(draw):
    def varied(name, format):
        return Format(format.signed, format.integer, max(2, format.fraction + draw(st.integers(-3, 1), name)))

    return WordLengths(**{name: varied(name, format) for name, format in vars(WordLengths()).items()})


@settings(max_examples=30)
@given(
    word_lengths(),
    st.sampled_from(["joint:2+maxlog:2", "ring:1+maxlog:1,scale=0.5"]),
    st.sampled_from(list(SHARES)),
    st.integers(0, 1000),
)
def test_fixed_kernels_are_exact_in_any_formats(formats, receiver, kind, seed):
    assert_exact(Design(OTHER.link, receiver, formats), kind, count=60, seed=seed)


def _wider(bits, *names):
    return {
        name: replace(own, fraction=own.fraction + bits) for name, own in vars(WordLengths()).items() if name in names
    }


@pytest.mark.ci
@pytest.mark.parametrize("receiver", ["joint:2+maxlog:2", "ring:2,depth=3+maxlog:1"])
@pytest.mark.parametrize(
    ("formats", "dtype"),
    [
        (_wider(1, "twiddle", "total") | _wider(2, "value"), np.int32),
        (_wider(8, "sample", "channel", "spectrum", "twiddle", "inverse", "value", "gain", "total"), np.int64),
    ],
)
def test_the_ring_is_exact_in_the_widest_formats_for_its_lanes(receiver, formats, dtype):
    design = load_design("gfdm", {"receiver": receiver, "word_lengths": {k: str(v) for k, v in formats.items()}})
    assert ring_type(design) == dtype
    for kind in SHARES:
        assert_exact(design, kind, count=300, seed=3)


def test_formats_too_wide_for_the_moments_leave_the_equalizer_to_the_model():
    design = load_design("gfdm", {"word_lengths": {"point": "s24/21", "moment": "u16/15"}})
    assert kernels_of(design, is_fixed=True).equalizer is None


@given(st.integers(1, 40), st.floats(-6, 6), st.integers(0, 1000))
def test_any_number_of_blocks_with_a_noise_level_each(blocks, log_level, seed):
    design, rng = CASES["maxlog:4"], np.random.default_rng(seed)
    received = draw_blocks(design.link, blocks, 8, rng)[1]
    received = replace(received, n0=10 ** (log_level + np.sort(rng.integers(-1, 1, blocks))))
    assert_array_equal(*both_engines(design, "fixed", received))


def test_arrays_of_any_layout_and_precision():
    design = CASES["gfdm"]
    whole = draw_blocks(design.link, 6, 12, np.random.default_rng(0))[1]
    channel = np.broadcast_to(whole.channel[0], (3, design.link.block_length))
    received = Received(np.asfortranarray(whole.samples[::2]).astype(np.complex64), channel, whole.n0[::2])
    for arithmetic in ("float", "fixed"):
        assert_array_equal(*both_engines(design, arithmetic, received))


@numba.njit
def _logarithms(logs, how, values, powers, sums):
    for row in range(len(values)):
        value = as_rows(values)[row]
        as_rows(powers)[row], as_rows(sums)[row] = exp2(logs, value, how), log_add(logs, value, value - value)


@pytest.mark.parametrize("fraction", range(2, 9))
def test_the_polynomials_give_every_entry_of_the_tables(fraction):
    values, logs = np.arange(-1 << 16, 1 << 16, dtype=np.int32).reshape(-1, LANES), logarithms(fraction)
    powers, sums, given = np.empty_like(values), np.empty_like(values), Fixed(values.astype(np.int64), fraction)
    for format in (Format(False, 5, 8), Format(False, 11, 19)):
        _logarithms(logs, scaling(logs, 0, format), values, powers, sums)
        assert_array_equal(powers, logarithmic.exp2(given.clip(-500, 500), format).raw)
    assert_array_equal(sums, logarithmic.log_add(given, given - given).raw)


@pytest.mark.parametrize("link", [CASES["uplink"].link, Link(IRREGULAR, waveform="flat", channel="uplink")])
def test_the_gain_control_is_exact_or_left_to_the_model(link):
    design, rng = Design(link, "maxlog:1"), np.random.default_rng(0)
    plain, order = draw_blocks(link, 500, 10, rng)[1], rng.integers(500, size=70)
    uneven = plain.gains * 10 ** rng.uniform(-4, 4, plain.gains.shape) * (rng.random(plain.gains.shape) < 0.7)
    on_a_threshold = replace(plain, gains=0 * plain.gains, n0=0.5)
    cases = plain, replace(plain, gains=uneven), on_a_threshold, replace(plain, gains=1e30 * plain.gains)
    for received, is_sure in zip(cases, (True, True, False, False), strict=True):
        assert (controlled_clusters(design, received, lane_blocks(order)) is not None) == is_sure
        wanted = from_fixed_observation(link, core_input(design, received).take(order))
        for mine, theirs in zip(fixed_clusters(design, received, order), wanted, strict=True):
            assert_array_equal(mine, theirs)


@pytest.mark.parametrize(
    ("settings", "snr_db", "scale"),
    [
        ({}, 5, 1),
        ({"powers_db": [0, 0, 0, 90, 90, 90]}, 100, 1),
        ({}, 10, 1e-30),
        ({"receiver": "maxlog:8,scale=1"}, 5, 1),
    ],
    ids=["usual", "weak users", "underflow", "ties"],
)
def test_maxlog_in_single_precision_decides_as_it_does_in_double(settings, snr_db, scale):
    design = load_design("uplink", settings)
    plain = draw_blocks(design.link, 3200, snr_db, np.random.default_rng(0))[1]
    received = replace(plain, samples=plain.samples * scale, gains=plain.gains * scale, n0=plain.n0 * scale**2)
    symbols = np.zeros((2, 200, 1, 6, LANES), np.int32)
    for make, own in zip((maxlog_kernel, passing_kernel), symbols, strict=True):
        make(design, False)(float_clusters(design, received), None, own)
    assert_array_equal(*symbols)


@given(
    st.integers(0, 2**32),
    st.sampled_from([0, 1, 2, 3, 5000]),
    st.sampled_from([1, 2, 6, 16, 1 << 32]),
    st.sampled_from([0, 1, 7, 1000, 100_000]),
)
def test_the_random_numbers_are_numpys(seed, half_words, high, count):
    def drawn(rng):
        return [rng.integers(high, size=half_words), rng.standard_normal((count, 2)), rng.integers(4, size=40)]

    for fast, plain in zip(
        drawn(BulkGenerator(np.random.SeedSequence(seed))), drawn(np.random.default_rng(seed)), strict=True
    ):
        assert_array_equal(fast, plain)


def test_normal_values_may_end_at_any_word():
    """Rejected words, and the end of those made at a time, fall on the last value for some of these counts."""
    for count in range(1900, 2150):
        fast, plain = BulkGenerator(np.random.SeedSequence(5)), np.random.default_rng(5)
        assert_array_equal(fast.standard_normal((count,)), plain.standard_normal(count))
        assert fast.random() == plain.random()


DRAWN_LINKS = {
    **{name: CASES[name].link for name in ("ml", "other spa", "16 symbols", "uplink", "gfdm", "ofdm", "other", "air")},
    "uneven": Link(UNEVEN, **FLAT),
    "shaped": DESIGNS["shaped"].link,
    **{name: design.link for name, (design, _) in LOOP_CASES.items() if name != "antennas"},
    **{code: load_design("ldpc", {"code": code}).link for code in ("turbo:512", "nr:96,256", "peg:24,field=4")},
    "coded gfdm": load_design("gfdm", {"code": "qc:64"}).link,
    "window": load_design("gfdm", {"window": 4, "taps": 9}).link,
    "no fading": load_design("gfdm", {"channel": "awgn", "subcarriers": 4, "subsymbols": 5}).link,
}


@pytest.mark.parametrize("name", DRAWN_LINKS)
def test_the_blocks_are_those_of_the_plain_transmitter(name):
    link = DRAWN_LINKS[name]
    assert has_draw_kernel(link)
    for seed, blocks in enumerate((1, 2, 17)):
        sent, received = draw(link, blocks, 7.3, np.random.SeedSequence(seed))
        plain_sent, plain = draw_blocks(link, blocks, 7.3, np.random.default_rng(seed))
        assert_array_equal(sent, plain_sent)
        for key, array in vars(plain).items():
            if key == "samples" and not link.only_adds_noise:  # sums of products are rounded in another order
                assert_allclose(received.samples, array, rtol=0, atol=1e-14)
            else:
                assert_array_equal(getattr(received, key), array)
