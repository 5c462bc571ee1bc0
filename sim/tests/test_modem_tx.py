"""The `modem-tx` core in the whole flow."""

import io
import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from designs import DESIGNS, UNEVEN, random_codebook
from scma_golden import Design, InputError, Link, receive_float
from scma_golden.fec.ldpc import Ldpc
from scma_golden.fec.quasi_cyclic import expanded
from scma_hdl import ModemTxCore
from scma_hdl.transmit.modem import modem_tx
from scma_sim import decode_recording, encode_recording, load_code, load_design, make_sender, verify
from scma_sim.cli.main import main
from scma_sim.rtl.drivers.modem_tx import ModemTxDriver, marked
from scma_sim.rtl.runner import Simulation
from scma_sim.rtl.throughput import measure_throughput

ci, long = pytest.mark.ci, pytest.mark.long
CODED = {"code": "qc:576"}
SMALL = {"subcarriers": 8, "subsymbols": 3, "active_subcarriers": 4, "prefix": 8, "window": 4, "taps": 2}


def decoded(design, recording, folder):
    assert decode_recording(design, recording, folder / "back", decoder=partial(receive_float, design)).intact
    return (folder / "back").read_bytes()


@pytest.mark.parametrize(("settings", "length"), [({}, 0), ({}, 2017), (CODED, 1100), (SMALL | {"code": "qc:96"}, 50)])
def test_the_host_decodes_what_the_model_sends(tmp_path, settings, length):
    design = load_design("air", settings | ({} if "code" in settings else {"receiver": "mmse+maxlog:3"}))
    (tmp_path / "file").write_bytes(octets := np.random.default_rng(1).bytes(length))
    encode_recording(design, tmp_path / "file", tmp_path / "sent.sigmf-meta", gap=0, sender=make_sender(design))
    assert decoded(design, tmp_path / "sent.sigmf-meta", tmp_path) == octets


def test_a_pipe_is_sent_as_a_file_is(tmp_path, monkeypatch):
    (tmp_path / "file").write_bytes(octets := np.random.default_rng(1).bytes(300))
    monkeypatch.setattr("sys.stdin", SimpleNamespace(buffer=io.BytesIO(octets)))
    for source, out in (("-", "piped.cf32"), (str(tmp_path / "file"), "filed.cf32")):
        assert main(["encode", source, "--link=air", "--core=modem-tx", "--blocks=2", f"--out={tmp_path / out}"]) == 0
    assert (tmp_path / "piped.cf32").read_bytes() == (tmp_path / "filed.cf32").read_bytes() != b""


@pytest.mark.parametrize("code", [pytest.param([], marks=long), pytest.param(["--code=qc:576"], marks=ci)])
@pytest.mark.xdist_group("modem-tx")
def test_the_rtl_sends_a_file_as_the_model_does(tmp_path, code):
    (tmp_path / "file").write_bytes(octets := np.random.default_rng(1).bytes(5000))
    for arithmetic in ("fixed", "rtl"):
        flags = ["--link=air", *code, "--core=modem-tx", f"--arithmetic={arithmetic}"]
        assert main(["encode", str(tmp_path / "file"), *flags, f"--out={tmp_path / arithmetic}.ci16"]) == 0
    assert (tmp_path / "fixed.ci16").read_bytes() == (tmp_path / "rtl.ci16").read_bytes()
    assert decoded(load_design("air", CODED if code else {}), tmp_path / "rtl.ci16", tmp_path) == octets


@pytest.mark.parametrize("settings", [pytest.param({}, marks=long), pytest.param(CODED, marks=ci)])
@pytest.mark.xdist_group("modem-tx")
def test_air_is_exact_and_gives_a_sample_on_every_clock(settings):
    design = load_design("air", settings)
    assert verify(design, "modem-tx").mismatches == 0
    driver = ModemTxDriver(design)
    run = Simulation(ModemTxCore(design), driver=driver).run([marked(bytes(3 * driver.tables.capacity + 1), b"", b"x")])
    assert (np.diff(run.clocks) == 1).all()
    counted = measure_throughput(design, "modem-tx")
    assert 0.98 < counted.samples_per_clock < 1
    assert counted.bits_per_clock / counted.samples_per_clock == pytest.approx(
        8 * 1080 / 11792 if settings else 1.5, 0.01
    )


OFDM = {"waveform": "ofdm", "subsymbols": 1, "taps": 1}
ONE_USER = random_codebook([[1]], 2)


@pytest.mark.parametrize(
    "link",
    [
        pytest.param(
            Link(UNEVEN, subcarriers=9, subsymbols=5, active_subcarriers=6, prefix=2, window=1, taps=1), marks=ci
        ),
        pytest.param(DESIGNS["shaped_coded"].link, marks=long),
        pytest.param(DESIGNS["shaped"].link, marks=long),
        # A cluster of one bit, an answer of less than a byte, and no prefix.
        pytest.param(Link(ONE_USER, subcarriers=9, active_subcarriers=5, prefix=0, **OFDM), marks=long),
        # A window as long as the block, on the whole band.
        pytest.param(Link(subcarriers=8, prefix=8, window=8, **OFDM), marks=long),
        pytest.param(load_design("air", {"codebook": "lds-m16", "subsymbols": 9}).link, marks=long),
        pytest.param(load_design("air", {"codebook": "lds-m8", "code": "qc:160", "subsymbols": 11}).link, marks=long),
    ],
)
def test_other_links_are_exact(link):
    driver, rng = ModemTxDriver(design := Design(link, "mmse+maxlog:1"), blocks=11), np.random.default_rng(1)
    inputs = [marked(rng.bytes(driver.tables.capacity + 1)), driver.stimulus("random_bits", 10, rng)]
    is_small = link.block_length < 100
    simulation = Simulation(ModemTxCore(design, 11), "icarus" if is_small else "verilator", driver=driver)
    assert simulation.run(inputs, stall_seed=1).mismatches(driver.expected(inputs)) == 0


@long
def test_a_planted_fault_is_caught_with_its_waveform(tmp_path, monkeypatch):
    correct = modem_tx.HeaderBuilder
    monkeypatch.setattr(
        modem_tx,
        "HeaderBuilder",
        lambda tables: correct(replace(tables, header_constants=tables.header_constants | {"is_stream": 0})),
    )
    verdict = verify(load_design("air", SMALL), "modem-tx", words=50, failures=tmp_path)
    assert verdict.mismatches > 0
    assert json.loads(Path(verdict.failure, "failure.json").read_text())["wrong_words"] == verdict.mismatches
    assert "payload" in Path(verdict.failure, "waveform.vcd").read_text()


@long
def test_the_netlist_is_exact():
    assert verify(load_design("air", SMALL | {"code": "qc:96"}), "modem-tx", words=50, netlist=True).mismatches == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--link=gfdm"], "has format 1"),
        (["--link=awgn"], "is flat"),
        (["--code=turbo:40"], "cannot encode turbo:40: it is no binary LDPC code"),
        (["--code=qc:96,field=4"], "it is no binary LDPC code"),
        (["--code=peg:96"], "cannot encode peg:96: its matrix is not made of shifted identities"),
        (["--arithmetic=float"], "no float arithmetic"),
        (["--out=blocks.npz"], "an .npz holds blocks"),
        (["--core=tester"], "transmitter"),
        (["--arithmetic=rtl"], "use --arithmetic fixed"),
    ],
)
def test_what_it_cannot_send_is_refused_in_one_line(tmp_path, monkeypatch, capsys, flags, cause):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(bytes(1 << 20))
    assert main(["encode", "file", "--link=air", "--core=modem-tx", "--out=sent.cf32", *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_a_code_that_does_not_suit_the_encoder_is_refused():
    link = load_design("air", SMALL).link
    information_last = Ldpc(expanded(np.array([[0, 1, -1], [2, -1, -1]]), 4), 12)
    with pytest.raises(InputError, match="does not fill its first columns"):
        ModemTxCore(Design(replace(link, code=information_last)))
    with pytest.raises(InputError, match="users differ in size"):
        ModemTxCore(Design(replace(link, codebook=UNEVEN, active_subcarriers=6, code=load_code("qc:96"))))
