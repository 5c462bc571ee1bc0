"""Gains and priors in, and LLRs out."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logsumexp

from designs import random_codebook
from scma_golden import (
    Design,
    Hardware,
    InputError,
    Link,
    draw_blocks,
    llrs_fixed,
    llrs_float,
    receive_fixed,
    receive_float,
)
from scma_sim import load_design

TREE = Link(random_codebook([[1, 0, 0], [1, 1, 0], [0, 1, 1], [0, 0, 1]], 4), waveform="flat", channel="uplink")


@given(st.integers(0, 10_000), st.sampled_from(["spa:3", "maxlog:3,scale=1"]))
def test_on_a_tree_the_llrs_are_those_of_a_full_search(seed, receiver):
    rng = np.random.default_rng(seed)
    _, received = draw_blocks(TREE, 4, 8, rng)
    received = replace(received, priors=rng.normal(0, 2, (4, 1, 4, 2)))
    everything = np.array(list(product(range(4), repeat=4)))
    bits = everything[..., None] >> np.array([1, 0]) & 1
    sent = np.einsum("bur,cur->bcr", received.gains, TREE.codebook.scaled[np.arange(4), :, everything])
    log_odds = -np.sum(abs(received.samples[:, None] - sent) ** 2, axis=2) / received.n0[:, None]
    log_odds -= np.einsum("bui,cui->bc", received.priors[:, 0], bits)
    total = logsumexp if receiver.startswith("spa") else np.max
    zero, one = (total(np.where(bits == bit, log_odds[..., None, None], -np.inf), axis=1) for bit in (0, 1))
    assert_allclose(llrs_float(Design(TREE, receiver), received), (zero - one)[:, None] - received.priors, atol=1e-6)


@pytest.mark.parametrize("snr_db", range(0, 41, 5))
@pytest.mark.parametrize("receiver", ["maxlog:4", "spa:6"])
@pytest.mark.parametrize("link", ["awgn", "uplink"])
def test_fixed_llrs_follow_the_clipped_float_ones_and_never_wrap(link, receiver, snr_db):
    design = load_design(link, {"receiver": receiver})
    format = design.word_lengths.llr
    _, received = draw_blocks(design.link, 1000, snr_db, np.random.default_rng(snr_db))
    exact, fixed = (llrs(design, received) * 2**format.fraction for llrs in (llrs_float, llrs_fixed))
    near = np.mean(abs(fixed - exact.clip(format.low, format.high)) <= 4)
    print(f"{near:.2%} of {fixed.size} are within four steps")
    assert near >= 0.99
    beyond = abs(exact) > 2 * format.high
    assert_array_equal(np.sign(fixed[beyond]), np.sign(exact[beyond]))
    if snr_db == 40:
        assert np.isin(fixed[beyond], [format.low, format.high]).mean() > 0.99


@pytest.mark.parametrize("receive", [receive_float, receive_fixed])
def test_true_priors_help_and_false_ones_harm(receive):
    design = Design(Link(waveform="flat", channel="awgn"), "maxlog:4", hardware=Hardware(priors=True))
    sent, received = draw_blocks(design.link, 1000, 8, np.random.default_rng(0))
    truth = 1.0 - 2 * (sent[..., None] >> np.array([1, 0]) & 1)
    helped, alone, misled = (np.sum(receive(design, replace(received, priors=k * truth)) != sent) for k in (2, 0, -2))
    assert 3 * helped < alone < misled / 3
    with pytest.raises(InputError, match="priors"):
        receive(Design(design.link, "ml"), replace(received, priors=truth))
