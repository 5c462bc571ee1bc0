"""The modem of `air` behind the reference data's simulated radio, which we did not write."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from scma_golden.receive.modem.adc import converted, silence
from scma_golden.tables.modem.plan import burst_plan
from scma_sim import decode_recording, encode_recording, load_design, make_modem, make_sender

ci, long = pytest.mark.ci, pytest.mark.long
pytestmark = pytest.mark.xdist_group("kernels")

ROOT = Path(__file__).parents[2]
AIR, CODED = load_design("air"), load_design("air", {"code": "qc:576"})
DATA = np.random.default_rng(0).bytes(8000)
ARITHMETICS = [pytest.param("fixed", marks=ci), pytest.param("rtl", marks=long)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sent(design, data=DATA, **options):
    Path("data").write_bytes(data)
    encode_recording(design, "data", "tx.cf32", gap=0, **options)
    return np.fromfile("tx.cf32", "<c8").astype(complex)


def packets(design, recordings, arithmetic):
    """The recordings follow each other, with no reset between them."""
    pieces = [*map(converted, recordings), silence(burst_plan(design.link))]
    found = list(make_modem(design)(pieces))
    assert arithmetic == "fixed" or list(make_modem(design, arithmetic)(pieces)) == found
    return found


@ci
def test_the_readme_s_three_commands_return_the_file():
    script = re.search(r"## The modem.*?```sh\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
    for name in ("LICENSE", "examples"):
        Path(name).symlink_to(ROOT / name)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["bash", "-ec", script], env=environment, check=True)
    assert Path("back.txt").read_bytes() == Path("LICENSE").read_bytes()


@ci
def test_every_burst_is_intact_in_rtl_in_each_case_but_another_rate(radio):
    samples, cases = sent(AIR), [case for name, case in radio["CASES"].items() if name not in ("rate", "all")]
    found = packets(AIR, [radio["record"](samples, case, 30, np.random.default_rng(1)) for case in cases], "rtl")
    print(f"{sum(each.crc_ok for each in found)} good bursts in {len(cases)} cases")
    assert b"".join(each.payload for each in found if each.crc_ok) == DATA * 10


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
def test_a_code_brings_95_percent_through_everything(radio, arithmetic):
    samples, capacity = sent(CODED), burst_plan(CODED.link).usual_bytes
    recordings = [radio["record"](samples, radio["CASES"]["all"], 14, np.random.default_rng(at)) for at in range(40)]
    parts = [DATA[first : first + capacity] for first in range(0, len(DATA), capacity)]
    good = sum(each.crc_ok and each.payload in parts for each in packets(CODED, recordings, arithmetic))
    print(f"{good} of {len(parts) * len(recordings)} bursts")
    assert good >= 0.95 * len(parts) * len(recordings)


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize(("design", "case", "snr_db"), [(AIR, "filters", 30), (CODED, "all", 18)], ids=["air", "coded"])
def test_100_kb_from_modem_tx_come_back(radio, design, case, snr_db, arithmetic):
    samples = sent(design, data := np.random.default_rng(1).bytes(100_000), sender=make_sender(design, arithmetic))
    radio["record"](samples, radio["CASES"][case], snr_db, np.random.default_rng(0)).tofile("rx.cf32")
    assert decode_recording(design, "rx.cf32", "back", modem=make_modem(design, arithmetic)).intact
    assert Path("back").read_bytes() == data


@ci
def test_the_loss_against_a_receiver_that_is_told_everything(radio, monkeypatch):
    monkeypatch.syspath_prepend(examples := ROOT / "examples")
    assert 0 < runpy.run_path(str(examples / "modem_loss.py"))["loss_db"](radio, "filters:8", bursts=40) < 1
