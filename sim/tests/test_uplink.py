"""The uplink through the commands and the studies, and against a separate model's errors and rates."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from designs import DESIGNS, IRREGULAR, UNEVEN
from scma_golden import (
    Design,
    Equalizer,
    GramObservation,
    Receiver,
    draw_blocks,
    receive_fixed,
    receive_float,
    receive_frames,
)
from scma_golden.receive.matched import match
from scma_sim import Study, export_verilog, load_design, load_results, make_decoder, verify
from scma_sim.cli.main import main
from scma_sim.files.blocks import load_blocks
from scma_sim.study.counts import Counts
from scma_sim.study.curves import Tally, point_of

kernels = pytest.mark.xdist_group("kernels")
SMALL = {"subcarriers": 16, "taps": 4, "prefix": 4}
FOUR = {"antennas": 4}
LARGE = FOUR | {"codebook": "lattice-m16"}
TABLE_SNRS_DB = {1: (14, 18, 22), 2: (8, 11, 14)}
TABLE_SER = {
    ("ofdm-uplink", "adjacent"): {1: (7.0e-2, 2.3e-2, 6.9e-3), 2: (5.4e-2, 1.6e-2, 4.1e-3)},
    ("ofdm-uplink", "spread"): {1: (4.8e-2, 8.3e-3), 2: (3.8e-2, 7.2e-3)},
    ("gfdm-uplink", "adjacent"): {1: (4.0e-2, 5.5e-3), 2: (3.5e-2, 6.2e-3)},
    ("gfdm-uplink", "spread"): {1: (3.5e-2, 3.3e-3), 2: (3.3e-2, 4.5e-3)},
}
"""The separate model's rates of 3e-3 and more."""


def points(design, snrs_db, symbols, arithmetic="float"):
    return Study([design], snrs_db, [arithmetic], 10**9, symbols, compares=False).run()[0].points


def needed_db(design, snrs_db, symbols, target, arithmetic="float"):
    """No point stops early, so all receivers on a link see the same blocks."""
    found = points(design, snrs_db, symbols, arithmetic)
    counts = [(p.frame_errors, p.frames) if design.link.code else (p.symbol_errors, p.symbols) for p in found]
    rates = [errors / count for errors, count in counts]
    assert rates[0] > target > rates[-1]
    needed = np.interp(-np.log(target), -np.log(rates), snrs_db)
    print(f"{design.receiver}, {arithmetic}, {design.link.estimator}: {needed:.2f} dB from {counts} at {snrs_db}")
    return needed


def run(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("file", "link", "settings", "errors"),
    [
        ("gfdm_1_antenna_17dB", "gfdm-uplink", {"antennas": 1}, {"mmse": 2223, "joint:2": 280, "joint:4": 144}),
        ("gfdm_2_antennas_10dB", "gfdm-uplink", {}, {"joint:0": 408, "joint:2": 128, "joint:4": 110}),
        ("ofdm_2_antennas_10dB", "ofdm-uplink", {"subcarriers": 224}, {"mmse": 156}),
    ],
)
def test_the_separate_model_s_blocks_decode_with_its_errors(shared, file, link, settings, errors):
    for equalizer, theirs in errors.items():
        design = load_design(link, settings | {"receiver": f"{equalizer}+maxlog:4"})
        received, sent = load_blocks(shared / "uplink" / f"{file}.npz", design.link)
        print(design.receiver, ours := np.sum(receive_float(design, received) != sent))
        assert ours == pytest.approx(theirs, rel=0.1)


@kernels
@pytest.mark.ci
@pytest.mark.parametrize(("link", "mapping"), TABLE_SER)
@pytest.mark.parametrize("antennas", TABLE_SNRS_DB)
def test_the_separate_model_s_rates_are_met(link, mapping, antennas):
    size = {"subcarriers": 224} if link == "ofdm-uplink" else {}
    design, rates = load_design(link, {"mapping": mapping, "antennas": antennas} | size), TABLE_SER[link, mapping]
    for point, theirs in zip(points(design, TABLE_SNRS_DB[antennas], 500_000), rates[antennas], strict=False):
        print(f"{point.snr_db} dB: {point.symbol_errors} / {point.symbols} = {point.ser:.2e}, against {theirs:.1e}")
        assert point.ser == pytest.approx(theirs, rel=0.25)


@kernels
@pytest.mark.ci
@pytest.mark.parametrize(
    ("settings", "snrs_db", "symbols"), [(FOUR, (5, 6), 1_000_000), (LARGE, (9.8, 10.6), 300_000)], ids=["paper", "m16"]
)
def test_epa_is_near_spa_and_its_fixed_model_near_itself(settings, snrs_db, symbols):
    epa, spa = (load_design("uplink", settings | {"receiver": name}) for name in ("epa", "spa:6"))
    in_float = needed_db(epa, snrs_db, symbols, 1e-2)
    assert in_float - needed_db(spa, snrs_db, symbols, 1e-2) < 0.3
    assert needed_db(epa, snrs_db, symbols, 1e-2, "fixed") - in_float < 0.3


@kernels
@pytest.mark.ci
def test_estimation_and_silent_users_cost_little_on_the_nr_uplink():
    design, symbols = load_design("nr-uplink"), 160 * 6000
    estimated = needed_db(design, (4, 5.5), symbols, 0.1)
    assert estimated - needed_db(load_design("nr-uplink", {"estimator": "perfect"}), (3, 4.5), symbols, 0.1) < 2.5
    assert needed_db(design, (4, 5.5), symbols, 0.1, "fixed") - estimated < 0.3
    (point,) = points(load_design("nr-uplink", {"activity": 0.5}), [estimated], 2 * symbols)
    print(f"{point.misses} misses in {point.turns}, {point.false_alarms} false alarms in {point.silences}")
    assert 0 < point.misses < 0.01 * point.turns
    assert 0 < point.false_alarms < 0.05 * point.silences


ENGINE_CASES = {
    "gfdm": ("gfdm-uplink", {"antennas": 1}),
    "ofdm": ("ofdm-uplink", SMALL | {"active_subcarriers": 12}),
    "epa": ("uplink", {"receiver": "epa", "antennas": 3, "codebook": UNEVEN}),
}
MORE_ENGINE_CASES = {
    "guards": ("gfdm-uplink", SMALL | {"active_subcarriers": 12, "empty_subsymbols": 2, "codebook": IRREGULAR}),
    "near-far": ("gfdm-uplink", SMALL | {"powers_db": "0,0,0,-9,-9,-20", "antennas": 1, "receiver": "joint:2+epa"}),
    "mmse": ("gfdm-uplink", SMALL | {"receiver": "mmse+ml", "activity": 0.7}),
    "uneven": ("uplink", {"antennas": 2, "codebook": UNEVEN, "receiver": "spa:2"}),
    "smud": ("uplink", {"antennas": 8, "codebook": IRREGULAR, "receiver": "smud"}),
    "amplified": ("uplink", {"antennas": 2, "codebook": UNEVEN, "receiver": "amplified"}),
    "epa, one antenna": ("uplink", {"receiver": "epa:5,scale=1"}),
    "epa, downlink": ("air", {"receiver": "mmse+epa", "antennas": 2}),
    "coded": ("nr-uplink", {"activity": 0.8}),
    "coded epa": ("nr-uplink", {"receiver": "epa:2+layered:3"}),
}


@kernels
@pytest.mark.parametrize("name", [*ENGINE_CASES, *(pytest.param(n, marks=pytest.mark.ci) for n in MORE_ENGINE_CASES)])
def test_the_engines_decide_alike(name):
    design, rng = load_design(*(ENGINE_CASES | MORE_ENGINE_CASES)[name]), np.random.default_rng(1)
    arithmetics = ["float", "fixed"] if name in ("ofdm", "uneven", "coded") else ["float"]
    for snr_db in (-3, 12, 45):
        sent, received = draw_blocks(design.link, 4 if design.link.code else 600 // design.link.clusters, snr_db, rng)
        for arithmetic in arithmetics:
            fast, plain = (make_decoder(design, arithmetic, engine=engine)(received) for engine in ("numba", "numpy"))
            assert_array_equal(fast, plain)
            assert snr_db > 0 or (plain != sent).any()


@pytest.mark.parametrize(
    ("link", "settings", "snr_db", "n0_factor"),
    [
        ("ofdm-uplink", {}, 10, 1),
        ("ofdm-uplink", {}, 10, 0.01),
        ("ofdm-uplink", {"antennas": 8, "receiver": "mmse+spa:3"}, 1, 2),
        ("ofdm-uplink", {"antennas": 1, "subcarriers": 60, "estimator": "lmmse", "taps": 3}, 22, 1),
        ("ofdm-uplink", {"powers_db": "0,0,0,-20,-20,-20"}, 26, 1),
        ("ofdm", {"direction": "uplink", "antennas": 2, "channel": "tdl-d", "estimation_error": 0.1}, 40, 1),
        ("uplink", LARGE | {"receiver": "epa"}, 10, 0.25),
        ("uplink", FOUR | {"receiver": "epa", "powers_db": "0,0,0,-15,-15,-15"}, 16, 1),
        ("uplink", {"antennas": 8, "receiver": "epa", "codebook": "lattice-m8"}, 2, 4),
        ("ofdm-uplink", {"receiver": "mmse+epa"}, 10, 1),
    ],
    ids=str,
)
def test_fixed_point_is_near_floating_point_away_from_the_presets(link, settings, snr_db, n0_factor):
    design = load_design(link, settings)
    sent, received = draw_blocks(design.link, 4000 // design.link.clusters, snr_db, np.random.default_rng(0))
    received = replace(received, n0=received.n0 * n0_factor)
    in_fixed, in_float = (np.sum(receive(design, received) != sent) for receive in (receive_fixed, receive_float))
    assert 10 < in_float < 2000
    assert in_fixed < 1.2 * in_float + 10


@pytest.mark.parametrize("link", ["nr-uplink", "gfdm-uplink", "uplink"])
def test_encode_gives_each_user_s_samples_and_decode_reads_their_sum(link, tmp_path, capsys):
    design, out = load_design(link, {"antennas": 2}), tmp_path / "blocks.npz"
    np.savez(tmp_path / "in.npz", symbols=draw_blocks(design.link, 2, 0, np.random.default_rng(0))[0])
    flags = "--link", link, "--set", "antennas=2"
    run(capsys, "encode", tmp_path / "in.npz", "--out", out, *flags)
    run(capsys, "encode", tmp_path / "in.npz", "--out", tmp_path / "one.npz", *flags, "--set", "user=4")
    everyone, one = np.load(out), np.load(tmp_path / "one.npz")
    assert everyone["user_samples"].shape[1:] == (6, design.link.sent_length)
    assert_array_equal(one["user_samples"][:, 0], everyone["user_samples"][:, 4])
    assert_allclose(everyone["user_samples"].sum(axis=1)[:, -design.link.block_length :], everyone["samples"][:, 1])
    assert ("user_pilots" in everyone) == (link == "nr-uplink")
    for file, users in ((out, 6), (tmp_path / "one.npz", 1)):
        found = run(capsys, "decode", file, *flags, "--engine", "numpy")
        assert found == {"symbols": one["symbols"].size // 6 * users, "symbol_errors": 0}


def test_decode_counts_the_users_that_a_file_s_channel_leaves_out(tmp_path, capsys):
    sent, received = draw_blocks(load_design("ofdm-uplink", {"activity": 0.5}).link, 4, 30, np.random.default_rng(0))
    received.channel[0] = 0
    savemat(
        tmp_path / "in.mat", vars(received) | {"gains": 0, "priors": 0, "symbols": np.where(sent < 0, -1, sent + 1)}
    )
    found = run(capsys, "decode", tmp_path / "in.mat", "--link=ofdm-uplink", "--set=activity=0.5", "--engine=numpy")
    missed = int(np.sum(sent[0, 0] >= 0))
    assert found == {"symbols": np.sum(sent >= 0), "symbol_errors": 64 * missed, "misses": missed, "false_alarms": 0}


def test_the_spectrum_of_an_uplink_is_one_user_s(capsys):
    assert main(["spectrum", "ofdm-uplink"]) == 2
    assert "--set user=0" in capsys.readouterr().err
    (found,) = run(capsys, "spectrum", "ofdm-uplink", "--set", "user=2", "--blocks", 200)["links"]
    levels = np.interp([0.125, 0.375, -0.375, -0.125], found["frequencies"], found["psd_db"])
    assert_allclose(levels[:2], 0, atol=1)
    assert levels[2:].max() < -15


def test_the_flat_uplink_with_a_waveform_says_that_it_is_a_downlink(caplog):
    assert not load_design("uplink", {"waveform": "gfdm", "channel": "multipath"}).link.has_gains
    assert "set direction=uplink" in caplog.text


@pytest.mark.parametrize(("link", "antennas"), [("ofdm-uplink", 2), ("ofdm-uplink", 1), ("ofdm", 3)])
@pytest.mark.parametrize("stated", [{}, {"scma_axes": "sample,block"}], ids=["inferred", "stated"])
def test_matlab_s_blocks_may_come_last(link, antennas, stated, tmp_path):
    design = load_design(link, SMALL | {"subcarriers": 20, "antennas": antennas})
    sent, received = draw_blocks(design.link, 7, 10, np.random.default_rng(0))
    arrays = {"samples": received.samples.T.squeeze(), "channel": received.channel.T, "symbols": sent.T + 1, "n0": 0.1}
    savemat(tmp_path / "blocks.mat", arrays | stated)
    loaded, symbols = load_blocks(tmp_path / "blocks.mat", design.link)
    assert_array_equal(loaded.samples, received.samples)
    assert_array_equal(loaded.channel, received.channel)
    assert_array_equal(symbols, sent)


def test_a_miss_has_every_bit_wrong_and_a_false_alarm_none():
    link = load_design("ofdm-uplink", SMALL | {"activity": 0.5}).link
    sent = np.tile([0, 1, 2, -1, -1, 3], (1, 4, 1))
    decided = np.tile([0, -1, 2, -1, 2, 3], (1, 4, 1))
    decided[0, 0, 0] = 1
    counts = Counts.of_answers(link, sent, decided)
    assert (counts.symbols, counts.symbol_errors, counts.bit_errors) == (16, 5, 9)
    assert (counts.user_turns, counts.misses, counts.false_alarms) == ((1, 1, 1, 0, 0, 1), 1, 1)


def test_a_study_with_silent_users_is_saved_whole(tmp_path, capsys):
    words = "ser", "nr-uplink", "--set=activity=0.5", "--snr=0", "--max-symbols=1000", "--engine=numpy"
    first, again = (run(capsys, *words, "--out", tmp_path)["curves"][0]["points"][0] for _ in range(2))
    assert first == again
    assert (first["frames"], first["turns"] + first["silences"], first["bler"]) == (first["turns"], 24, first["fer"])
    assert load_results(tmp_path).curves[0].points[0].silences == first["silences"] > 0


def test_a_point_in_which_nobody_sent_knows_nothing():
    design = load_design("nr-uplink", {"activity": 0.01})
    sent, received = draw_blocks(design.link, 2, 0, np.random.default_rng(0))
    point = point_of(design, 0, Tally(Counts.of_answers(design.link, sent, receive_frames(design, received))), 1, 1)
    assert (point.frames, point.silences, point.fer_interval, point.ser_interval) == (0, 12, (0, 1), (0, 1))


@pytest.mark.parametrize(
    ("link", "settings"),
    [
        ("nr-uplink", {}),
        ("nr-uplink", {"channel": "pedestrian-b", "dopplers_hz": "1,2,3,4,5,6", "timing_offsets": "0,1,0,1,0,1"}),
        ("gfdm-uplink", {"antennas": 1, "activity": 0.5, "user": 2, "mapping": "adjacent"}),
        ("ofdm-uplink", {"direction": "downlink"}),
        ("uplink", {"waveform": "gfdm", "channel": "multipath"}),
        ("ldpc", {"antennas": 4, "profile": "tdl-a", "delay_spread_ns": 30}),
    ],
    ids=str,
)
def test_a_link_file_gives_the_link_back(link, settings, tmp_path, capsys):
    assert main(["link", "show", link, *(f"--set={key}={value}" for key, value in settings.items())]) == 0
    (file := tmp_path / "link.toml").write_text(capsys.readouterr().out)
    assert load_design(str(file)) == load_design(link, settings)


def test_a_user_s_own_parts_run_on_the_uplink():
    class Mine(Equalizer):
        def equalize(self, link, received):
            raise AssertionError

        def equalize_uplink(self, link, received):
            found = match(link, received)
            return GramObservation(found.matched, found.gram)

    def zero_forcing(codebook, observation):
        values = np.linalg.solve(observation.gram, observation.matched[..., None])[..., 0]
        by_user = [values[:, codebook.graph.port_users == user] for user in range(codebook.users)]
        codewords = [own[own.any(axis=1)] for own in codebook.scaled]
        pairs = zip(by_user, codewords, strict=True)
        return np.transpose([np.sum(abs(x[..., None] - own) ** 2, axis=1).argmin(axis=1) for x, own in pairs])

    link = load_design("ofdm-uplink", SMALL | {"antennas": 8}).link
    sent, received = draw_blocks(link, 20, 20, np.random.default_rng(0))
    assert_array_equal(receive_float(Design(link, Receiver(Mine(), zero_forcing)), received), sent)


@pytest.mark.ci
@pytest.mark.parametrize(
    ("settings", "core"),
    [
        (
            {"antennas": 3, "codebook": UNEVEN, "receiver": "maxlog:2", "clocks_per_word": 24, "priors": True},
            "detector",
        ),
        ({"antennas": 2, "codebook": "bpsk", "receiver": "epa:2"}, "receiver"),
        ({"codebook": IRREGULAR, "user": 1}, "transmitter"),
    ],
    ids=["folded", "one user", "sender"],
)
def test_the_options_of_the_uplink_s_cores_are_exact(settings, core):
    assert verify(load_design("uplink", settings), core, "icarus", 30).mismatches == 0


@pytest.mark.ci
def test_an_exported_uplink_receiver_says_what_it_takes(tmp_path):
    export_verilog(DESIGNS["antennas"], tmp_path, simulator="icarus")
    datasheet = (tmp_path / "scma_receiver.md").read_text()
    assert "| Antennas | 3 |" in datasheet
    assert "from each antenna in turn" in datasheet


@pytest.mark.long
@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
@pytest.mark.parametrize(
    ("link", "settings"), [("ofdm-uplink", {}), ("uplink", LARGE | {"receiver": "epa"})], ids=["ofdm", "epa"]
)
def test_the_full_size_cores_are_exact(link, settings, simulator):
    clusters = 20_000 if simulator == "verilator" else 300
    assert verify(load_design(link, settings), "receiver", simulator, clusters).mismatches == 0
