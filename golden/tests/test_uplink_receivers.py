"""The uplink's receivers, against dense matrices and exhaustive searches."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

from designs import IRREGULAR, UNEVEN
from scma_golden import Design, GramObservation, InputError, Link, Received, draw_blocks, llrs_float, receive_float
from scma_golden.numbers.cyclic import solve_cyclic
from scma_golden.numbers.gaussian import complex_normal
from scma_golden.receive.chain import decide, extrinsic_llrs, observe


def flat(codebook="paper", antennas=3):
    return Link(codebook, "flat", channel="uplink", antennas=antennas)


def draw(link, blocks, snr_db):
    return draw_blocks(link, blocks, snr_db, np.random.default_rng(0))


@given(st.integers(2, 7), st.integers(1, 4), st.integers(0, 1000))
def test_a_cyclic_system_is_solved_as_its_dense_matrix_is(count, size, seed):
    rng = np.random.default_rng(seed)
    couplings, known = complex_normal(rng, (count, size, size)), complex_normal(rng, (count, size))
    roots = complex_normal(rng, (count, size, size))
    diagonal = roots @ roots.conj().swapaxes(1, 2) + 6 * size * np.eye(size)
    beside = np.roll(block_diag(*couplings), size, axis=1)
    inverse = np.linalg.inv(block_diag(*diagonal) + beside + beside.conj().T)
    solution, blocks = solve_cyclic(diagonal, couplings, known)
    assert_allclose(solution.ravel(), inverse @ known.ravel(), atol=1e-12)
    assert_allclose(blocks, np.einsum("kikj->kij", inverse.reshape(count, size, count, size)), atol=1e-12)


@pytest.mark.parametrize("codebook", ["paper", IRREGULAR, UNEVEN], ids=["paper", "irregular", "uneven"])
def test_ml_finds_the_nearest_cluster_at_all_antennas(codebook):
    link = flat(codebook)
    _, received = draw(link, 100, -2)
    clusters = np.array(list(product(*map(range, link.codebook.sizes))))
    codewords = link.codebook.scaled[np.arange(link.codebook.users), :, clusters]
    arrivals = np.einsum("baur,cur->bcar", received.channel, codewords)
    nearest = np.sum(abs(received.samples[:, None] - arrivals) ** 2, axis=(2, 3)).argmin(axis=1)
    assert_array_equal(receive_float(Design(link, "ml"), received)[:, 0], clusters[nearest])


@pytest.mark.parametrize("codebook", ["paper", UNEVEN], ids=["paper", "uneven"])
@pytest.mark.parametrize("receiver", ["maxlog", "spa", "ml", "smud", "amplified,scale=0.75", "epa"])
def test_every_detector_makes_the_same_of_one_antenna_as_a_gram_matrix(codebook, receiver):
    design = Design(flat(codebook, antennas=1), receiver)
    plain = observe(design, draw(design.link, 300, 6)[1])
    gram = GramObservation.of(design.link.codebook, plain)
    assert_array_equal(decide(design, gram).symbols, decide(design, plain).symbols)
    if design.has_soft_detector:
        assert_allclose(extrinsic_llrs(design, gram), extrinsic_llrs(design, plain), atol=1e-8)


def test_the_gfdm_uplink_s_first_pass_is_the_dense_mmse_filter():
    link = Link(subcarriers=8, subsymbols=3, prefix=4, taps=4, direction="uplink", antennas=2)
    book, length, (_, received) = link.codebook, link.block_length, draw(link, 1, 8)
    sent = np.fft.fft(link.gfdm.matrix, axis=0, norm="ortho")
    columns = [
        (received.channel[0, :, user] * sent[:, place]).ravel()
        for places in link.positions
        for place, users in zip(places, book.graph.users_on, strict=True)
        for user in users
    ]
    matrix, prior = np.transpose(columns) / np.sqrt(received.n0), np.diag([3.0] * 3 * length)
    covariance = np.linalg.inv(matrix.conj().T @ matrix + prior)
    mean = covariance @ matrix.conj().T @ np.fft.fft(received.samples[0], norm="ortho").ravel() / np.sqrt(received.n0)
    surer = np.linalg.inv(np.einsum("kikj->kij", covariance.reshape(length, 3, length, 3)))

    found = observe(Design(link, "mmse+maxlog"), received)
    assert_allclose(found.gram.reshape(-1, 3, 3), surer - 3 * np.eye(3), atol=2e-3)
    assert_allclose(found.matched.reshape(-1, 3, 1), surer @ mean.reshape(-1, 3, 1), atol=2e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"active_subcarriers": 12, "empty_subsymbols": 1, "window": 2},
        {"codebook": IRREGULAR, "subcarriers": 9},
        {"codebook": Link().codebook.with_powers([0, 0, 0, -15, -15, -15])},
        {"subsymbols": 4, "rolloff": 1},
    ],
    ids=["plain", "guards", "irregular", "near-far", "singular"],
)
def test_joint_gains_on_mmse_and_has_no_floor(keys):
    link = Link(**{"subcarriers": 16, "subsymbols": 5, "prefix": 8, "taps": 6, "direction": "uplink"} | keys)
    errors = {}
    for snr_db, receiver in product((20, 90), ("mmse+maxlog", "joint:8+maxlog")):
        sent, received = draw(link, 60, snr_db)
        errors[snr_db, receiver[0]] = np.mean(receive_float(Design(link, receiver), received) != sent)
    assert errors[20, "j"] < 0.6 * errors[20, "m"]
    assert errors[90, "j"] < 5e-4


def test_epa_is_exact_where_no_users_share_a_resource():
    link = flat("qpsk-4x4", antennas=2)
    _, received = draw(link, 50, 3)
    received = replace(received, priors=np.random.default_rng(1).normal(0, 2, (50, 1, 4, 2)))
    assert_allclose(llrs_float(Design(link, "epa"), received), llrs_float(Design(link, "spa"), received), atol=1e-6)


def test_epa_cancels_the_users_of_whom_its_priors_are_sure():
    link = flat(antennas=1)
    sent, received = draw(link, 200, 10)
    priors = 200.0 * (1 - 2 * (sent[..., None] >> [1, 0] & 1))
    priors[:, :, 0] = 0
    received = replace(received, priors=priors)
    epa, spa = (llrs_float(Design(link, name), received)[:, :, 0] for name in ("epa", "spa"))
    assert_allclose(epa, spa, atol=1e-3)


@pytest.mark.parametrize(("waveform", "equalizer"), [("flat", ""), ("ofdm", "mmse+")])
def test_epa_takes_more_points_than_any_other_detector(waveform, equalizer):
    codebook = np.exp(2j * np.pi * np.arange(8) / 8) * np.ones((6, 1, 1))
    link = Link(
        codebook, waveform, 32, 1, channel="multipath" if equalizer else "uplink", direction="uplink", antennas=8
    )
    with pytest.raises(InputError, match="262144 points"):
        Design(link, f"{equalizer}spa")
    sent, received = draw(link, 100, 22)
    assert np.mean(receive_float(Design(link, f"{equalizer}epa"), received) != sent) < 0.01


@pytest.mark.parametrize(
    ("link", "receiver", "cause"),
    [
        (Link(direction="uplink"), "joint+maxlog", "the GFDM uplink has no fixed model and no RTL"),
        (flat(), "ml", "cannot take this uplink's channel matrix"),
        (flat(), "amplified", "cannot cancel users"),
        (flat(antennas=1), "epa", "several antennas or with OFDM"),
        (Link(waveform="ofdm", subsymbols=1, direction="uplink"), "joint+maxlog", "use mmse"),
    ],
)
def test_what_has_no_fixed_model_says_so(link, receiver, cause):
    with pytest.raises(InputError, match=f"only in floating point: .*{cause}"):
        Design(link, receiver).require_fixed_point()


@pytest.mark.parametrize("receiver", ["ring+spa", "bep+spa", "zf+spa", "mf+spa", "switch", "joint,moments=pairs+spa"])
def test_an_equalizer_that_needs_one_channel_is_refused(receiver):
    with pytest.raises(InputError, match=r"use joint or mmse|leave moments and depth out"):
        Design(Link(direction="uplink"), receiver)


def test_blocks_of_another_link_are_refused():
    _, received = draw(flat(), 5, 10)
    with pytest.raises(InputError, match=r"needs \(block, antenna, user, N\) = \(5, 2, 6, 4\)"):
        receive_float(Design(flat(antennas=2)), received)
    with pytest.raises(InputError, match=r"needs \(block, antenna, user, N\)"):
        receive_float(Design(flat()), Received(received.samples, received.channel[:, :, 0], 0.1))
