"""What reaches an uplink's antennas, and what the receiver learns of it."""

import json
from math import comb

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import j0

from scma_golden import Design, Hardware, InputError, Link, draw_blocks, receive_float, send_fixed, send_float
from scma_golden.channel.profiles import PROFILES
from scma_golden.transmit.uplink import user_samples

RATE_HZ = 3.84e6
OFDM = {"waveform": "ofdm", "subcarriers": 48, "subsymbols": 1, "prefix": 8, "taps": 4}
GFDM = {"subcarriers": 16, "subsymbols": 3, "prefix": 8, "taps": 4}


def uplink(waveform=OFDM, **keys):
    return Link(**{"direction": "uplink", "antennas": 2, "mapping": "spread"} | waveform | keys)


def draw(link, blocks, snr_db):
    return draw_blocks(link, blocks, snr_db, np.random.default_rng(0))


def combining_ber(snr, antennas):
    """Proakis, "Digital communications": BPSK with maximum-ratio combining of Rayleigh branches."""
    share = np.sqrt(snr / (1 + snr))
    terms = (comb(antennas - 1 + k, k) * ((1 + share) / 2) ** k for k in range(antennas))
    return ((1 - share) / 2) ** antennas * sum(terms)


@pytest.mark.parametrize(("antennas", "snr_db"), [(1, 10), (2, 4), (4, -1)])
@pytest.mark.parametrize(
    "keys",
    [
        {"waveform": "flat", "channel": "uplink"},
        {"waveform": "flat", "channel": "downlink"},
        OFDM | {"direction": "uplink"},
        OFDM,
    ],
    ids=["flat uplink", "flat downlink", "ofdm uplink", "ofdm downlink"],
)
def test_one_user_has_the_ber_of_maximum_ratio_combining(keys, antennas, snr_db):
    design = Design(Link("bpsk", antennas=antennas, **keys))
    sent, received = draw(design.link, 600_000 // design.link.clusters, snr_db)
    ber = np.mean(receive_float(design, received) != sent)
    assert ber == pytest.approx(combining_ber(10 ** (snr_db / 10), antennas), rel=0.05)


def test_each_user_fades_apart_with_jakes_s_autocorrelation_at_its_own_speed():
    shifts = np.array([0, 0.001, 0.002, 0.004, 0.006, 0.01])
    link = uplink(taps=1, dopplers_hz=shifts * RATE_HZ)
    gains = link.draw_taps(np.random.default_rng(0), 3000, 200)[..., 0]
    measured = np.mean(gains * gains[..., :1].conj(), axis=(0, 1))
    assert_allclose(measured, j0(2 * np.pi * np.outer(shifts, np.arange(200))), atol=0.05)
    firsts = gains[..., 0].reshape(3000, -1)
    assert_allclose(firsts.T @ firsts.conj() / 3000, np.eye(12), atol=0.08)


@pytest.mark.parametrize("letter", "ABCDE")
def test_the_tapped_delay_lines_are_3gpp_s(shared, letter):
    theirs = json.loads((shared / "tdl" / f"TDL-{letter}.json").read_text())
    delays, powers = np.array(theirs["delays"]), 10 ** (np.array(theirs["powers"]) / 10)
    link = Link(channel=f"tdl-{letter}", delay_spread_ns=100, sample_rate_mhz=100, prefix=220)
    assert_allclose(link.tap_powers, np.bincount(np.floor(10 * delays + 0.5).astype(int), powers / powers.sum()))
    assert link.channel_model.direct_power == pytest.approx(theirs["los"] * powers[0] / powers.sum())


@pytest.mark.parametrize("name", ["tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e"])
def test_a_tapped_delay_line_has_the_delay_spread_that_is_asked_for(name):
    profile = PROFILES[name].at_spread(300)
    assert np.sqrt(np.cov(profile.delays_ns, aweights=profile.powers, ddof=0)) == pytest.approx(300, rel=0.01)


@pytest.mark.parametrize("waveform", [OFDM, GFDM], ids=["ofdm", "gfdm"])
@pytest.mark.parametrize("doppler_hz", [0, 1e-3], ids=["still", "sample by sample"])
def test_the_samples_are_the_sum_of_every_user_s_through_its_own_channel(waveform, doppler_hz):
    link = uplink(waveform, timing_offsets=(0, 1, 2, 3, 4, 5), doppler_hz=doppler_hz)
    sent, received = draw(link, 50, 200)
    spectra = np.fft.fft(user_samples(link, sent)[..., link.prefix :])
    assert_allclose(np.fft.fft(received.samples), np.sum(received.channel * spectra[:, None], axis=2), atol=1e-5)
    has_power = np.mean(abs(np.fft.ifft(received.channel)) ** 2, axis=(0, 1)) > 0.1
    assert [np.flatnonzero(own).tolist() for own in has_power] == [list(range(at, at + 4)) for at in range(6)]


def test_each_antenna_has_the_snr_and_each_user_its_power():
    link = uplink(codebook=Link().codebook.with_powers([0, 0, 0, -10, -10, -10]), antennas=3)
    sent, received = draw(link, 3000, 0)
    assert_allclose(np.mean(abs(received.samples) ** 2, axis=(0, 2)), 2, rtol=0.03)
    assert_allclose(np.mean(abs(user_samples(link, sent)) ** 2, axis=(0, 2)) * 3.3, [1, 1, 1, 0.1, 0.1, 0.1], rtol=0.02)


@pytest.mark.parametrize("send", [send_float, send_fixed])
def test_the_users_own_transmitters_add_up_to_the_downlink_s(send):
    link = uplink(GFDM)
    sent = draw(link, 4, 10)[0]
    own = np.stack([send(Design(link, hardware=Hardware(user=user)), sent) for user in range(6)], axis=1)
    assert_allclose(own, user_samples(link, sent), atol=0.02)
    assert_allclose(own.sum(axis=1), send(Design(Link(**GFDM, mapping="spread")), sent), atol=0.04)


@pytest.mark.parametrize("waveform", [OFDM, GFDM], ids=["ofdm", "gfdm"])
def test_pilots_are_orthogonal_and_have_the_data_s_power(waveform):
    link = uplink(waveform, estimator="ls", codebook=Link().codebook.with_powers([3, 0, 0, 0, 0, -6]))
    pilots = link.pilot_estimator.pilots.samples[:, link.prefix :]
    assert_allclose(pilots @ pilots.conj().T / link.block_length, np.diag(link.codebook.powers.mean(axis=1)), atol=1e-9)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"pilot_blocks": 3},
        {"timing_offsets": (2,) * 6},
        {"doppler_hz": 3000, "pilot_blocks": 2},
        {"waveform": GFDM},
    ],
    ids=str,
)
def test_lmmse_makes_the_error_that_it_tells_the_receiver_of_and_less_than_ls(keys):
    (_, true), (_, wiener), (_, plain) = (
        draw(uplink(**keys, estimator=name), 600, 6) for name in ("perfect", "lmmse", "ls")
    )
    assert_array_equal(true.samples, wiener.samples)
    senders = uplink(**keys).senders

    def error(estimate):
        squares = abs(estimate.channel - true.channel) ** 2
        return np.mean([squares[:, :, user, senders.bins_of(user)].mean() for user in range(6)])

    assert error(wiener) == pytest.approx(wiener.n0[0] - true.n0[0], rel=0.08)
    assert error(wiener) < error(plain) < 5 * error(wiener)


@pytest.mark.parametrize("estimator", ["ls", "lmmse"])
def test_one_silent_user_in_a_hundred_is_a_false_alarm(estimator):
    design = Design(uplink(estimator=estimator, activity=0.3, pilot_blocks=2))
    sent, received = draw(design.link, 2500, 10)
    is_sent, is_found = sent[:, 0] >= 0, receive_float(design, received)[:, 0] >= 0
    assert is_sent.mean() == pytest.approx(0.3, abs=0.02)
    assert is_found[is_sent].all()
    assert is_found[~is_sent].mean() == pytest.approx(0.01, abs=0.004)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"antennas": 9}, "antennas is 9, but must be from 1 to 8"),
        ({"timing_offsets": (0, 1)}, "2 values, but the codebook has 6 users"),
        ({"timing_offsets": (0, 0, 0, 0, 0, 6)}, "timing offset of 6, 10 taps outlast a prefix of 8: set prefix=9"),
        ({"timing_offsets": (0, 0, 0, 0, 0, -1)}, "timing_offsets"),
        ({"dopplers_hz": (1, 2)}, "2 values"),
        ({"dopplers_hz": (1,) * 6, "doppler_hz": 1}, "not both"),
        ({"subcarriers": 4096, "prefix": 1024, "taps": 1024, "doppler_hz": 1}, "moving channel has .* over the limit"),
        ({"activity": 0}, "activity is 0"),
        ({"activity": 0.5, "direction": "downlink"}, "activity is for an OFDM or GFDM uplink"),
        ({"subcarriers": 8, "estimator": "ls"}, "fewer bins than users"),
        ({"waveform": GFDM, "subcarriers": 6, "subsymbols": 2, "mapping": "adjacent"}, "subcarriers=8 works"),
    ],
)
def test_a_bad_uplink_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        uplink(**keys)
