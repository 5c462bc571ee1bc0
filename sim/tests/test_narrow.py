"""The warnings of fixed point that is too coarse to work."""

from math import prod

import numpy as np
import pytest

from scma_golden import draw_blocks
from scma_golden.describe.narrow import least_bits, too_narrow, too_weak
from scma_sim import Study, load_design, make_decoder
from scma_sim.decode import warn_of_fixed_point
from scma_sim.files.links import PRESETS
from scma_sim.quantize.signals import changed, ranges


@pytest.mark.parametrize(
    ("link", "settings", "least"),
    [
        ("gfdm", {"word_lengths.sample": "s14/2"}, "fxp-s17/5"),
        ("gfdm", {"word_lengths.value": "s5/3"}, "fxp-s7/4"),
        ("awgn", {"word_lengths.mean": "s5/2", "codebook": "optimized-m16"}, "fxp-s8/5"),
        ("hybrid", {"word_lengths.mean": "s9/6"}, "fxp-s10/7"),
        ("ldpc", {"word_lengths.llr": "s5/1"}, "fxp-s6/2"),
    ],
)
def test_a_narrow_format_is_told_one_that_draws_no_warning(link, settings, least):
    (line,) = too_narrow(load_design(link, settings))
    assert f"use {least} " in line
    assert not too_narrow(load_design(link, settings | {next(iter(settings)): least}))


def test_the_defaults_draw_no_warning():
    others = [("gfdm", {"codebook": "optimized-m16"}), ("uplink", {"code": "qc:576"})]
    for link, settings in [*((name, {}) for name in PRESETS), *others]:
        design = load_design(link, settings)
        assert not too_narrow(design)
        assert not too_weak(design)


@pytest.mark.parametrize(("arithmetic", "warnings"), [("float", 0), ("fixed", 1)])
def test_a_weak_group_on_gfdm_is_warned_of_once_in_fixed_point(caplog, arithmetic, warnings):
    design = load_design("gfdm", {"groups_db": "0,-20"})
    for use in (
        lambda: Study([design], [50], [arithmetic], max_symbols=1, engine="numpy").run(),
        lambda: make_decoder(design, arithmetic, engine="numpy"),
    ):
        warn_of_fixed_point.cache_clear()
        caplog.clear()
        use()
        assert caplog.text.count("20 dB down") == warnings


WORKING_SNRS_DB = {
    "gfdm": 23,
    "ofdm": 30,
    "awgn": 16,
    "downlink": 23,
    "uplink": 22,
    "hybrid": 41,
    "ncma": 13,
    "bpsk": 7,
}


@pytest.mark.long
@pytest.mark.parametrize(("link", "snr_db"), [*WORKING_SNRS_DB.items(), ("ldpc", 6.8)])
def test_the_least_formats_do_not_double_the_errors(link, snr_db):
    design = load_design(link)
    blocks = 400_000 // prod(design.link.answer_shape)
    sent, received = draw_blocks(design.link, blocks, snr_db, np.random.default_rng(0))
    usual = (make_decoder(design, "fixed" if design.link.code else "float")(received) != sent).sum()
    for name in ranges(design, [received[: design.link.blocks_an_answer]]):
        integer, fraction = least_bits(design).get(name, (0, 0))
        buildable = (changed(design, name, integer=bits, fraction=fraction) for bits in range(integer, 18))
        least = next(filter(None, buildable))
        assert not too_narrow(least)
        assert (make_decoder(least, "fixed")(received) != sent).sum() < 2 * usual, name
