"""`air` through radios that we did not write: the reference data's simulated one, and GNU Radio's channel model."""

import runpy
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from scma_sim import decode_recording, encode_recording, load_design, make_decoder
from scma_sim.study.loss import threshold
from scma_sim.tools.conda import fetch
from scma_sim.tools.run import tools_home

pytestmark = pytest.mark.xdist_group("kernels")

EXAMPLES = Path(__file__).parents[2] / "examples"
AIR, CODED = load_design("air"), load_design("air", {"code": "qc:576"})
DATA = np.random.default_rng(0).bytes(8000)
SINGLE_CASES = ["noise", "filters", "delay", "clock", "carrier", "phase", "iq", "dc", "amplifier", "quiet", "rate"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").write_bytes(DATA)


def sent(design, **options):
    encode_recording(design, "data", "tx.cf32", force=True, **options)
    return np.fromfile("tx.cf32", "<c8").astype(complex)


def through(radio, case, design, samples, snr_db, seed, arithmetic="float"):
    radio["record"](samples, case, snr_db, np.random.default_rng(seed)).tofile("rx.cf32")
    rates = {"sample_rate": case.rate * 1e6, "link_rate": 1e6}
    return decode_recording(design, "rx.cf32", "back", decoder=make_decoder(design, arithmetic), force=True, **rates)


@pytest.mark.parametrize("data", [DATA * 4, bytes(32000)], ids=["random", "zeros"])
@pytest.mark.parametrize("gap", [0, 256])
def test_bursts_keep_to_the_mask_and_carry_enough(data, gap):
    Path("data").write_bytes(data)
    samples = sent(AIR, gap=gap)
    frequencies, density = signal.welch(samples, nperseg=512, detrend=False, return_onesided=False)
    in_band = density[(abs(frequencies) > 0.03) & (abs(frequencies) < 0.37)].mean()
    assert density[abs(frequencies) >= 0.45].max() < 1e-4 * in_band
    assert gap or 8 * len(data) / len(samples) > 1.4


@pytest.mark.parametrize("name", SINGLE_CASES)
def test_every_burst_is_intact_in_each_case(radio, name):
    assert radio["CASES"].keys() == {*SINGLE_CASES, "all"}
    assert through(radio, radio["CASES"][name], AIR, sent(AIR), 30, seed=1).intact
    assert Path("back").read_bytes() == DATA


@pytest.mark.ci
def test_a_code_brings_95_percent_through_everything(radio):
    samples = sent(CODED)
    reports = [through(radio, radio["CASES"]["all"], CODED, samples, 13, seed) for seed in range(40)]
    good, total = (sum(getattr(report, key) for report in reports) for key in ("good_bursts", "bursts"))
    print(f"{good} of {total} bursts")
    assert good >= 0.95 * total


@pytest.mark.parametrize("seed", range(8))
def test_other_radios_of_the_same_kind(radio, seed):
    rng = np.random.default_rng(seed)
    case = radio["Radio"](
        filters=True,
        backoff_db=rng.uniform(6, 12),
        taps=int(rng.integers(1, 13)),
        doppler=rng.uniform(0, 3e-5),
        delay=rng.random(),
        clock_ppm=rng.uniform(-100, 100),
        carrier=rng.uniform(-0.035, 0.035),
        phase_noise_deg=rng.uniform(0, 2),
        iq_db=rng.uniform(-1, 1),
        iq_deg=rng.uniform(-5, 5),
        dc_dbc=rng.uniform(-30, -5),
        gain_db=rng.uniform(-15, 0),
        adc_bits=int(rng.choice([8, 12])),
        rate=rng.choice([1, 1.024, 2.4, 5 / 3]),
    )
    assert through(radio, case, CODED, sent(CODED), 20, seed, "fixed" if seed % 2 else "float").intact


@pytest.mark.ci
@pytest.mark.parametrize("name", ["filters", "delay", "clock"])
def test_the_loss_against_a_receiver_that_is_told_everything(radio, name):
    assert -0.3 < runpy.run_path(str(EXAMPLES / "recording_loss.py"))["loss_db"](radio, name, bursts=15) < 0.5


@pytest.mark.ci
def test_air_in_fixed_point_is_near_floating_point():
    in_fixed, in_float = (threshold(AIR, arithmetic, [19, 20, 21, 22], 1_680_000) for arithmetic in ("fixed", "float"))
    print(in_fixed, in_float)
    assert in_fixed.needed_db - in_float.needed_db < 0.3


@pytest.mark.long
def test_through_gnu_radio_s_channel_model():
    fetch(home := tools_home() / "gnuradio", ("gnuradio-core 3.10.*",), "GNU Radio")
    sent(CODED, oversample=2)
    command = [home / "bin" / "python3", "-I", EXAMPLES / "gnuradio_channel.py", "tx.cf32", "rx.cf32"]
    subprocess.run(command, env={"HOME": str(Path.cwd())}, check=True)
    report = decode_recording(CODED, "rx.cf32", "back", sample_rate=2e6, link_rate=1e6)
    assert Path("back").read_bytes() == DATA
    assert report.frequency_offset_hz == pytest.approx(0.005 * 2e6, rel=0.01)
    assert 14 < report.snr_db < 19
