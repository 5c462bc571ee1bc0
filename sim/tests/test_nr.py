"""5G NR's LDPC code."""

import binascii
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scma_golden import InputError, draw_blocks, receive_frames
from scma_golden.fec.nr.code import NrLdpc
from scma_golden.receive.loop.solved import CERTAIN, SolvedFrames
from scma_hdl import ModemTxCore, ReceiverCore
from scma_sim import Study, load_code, load_design, make_decoder, verify
from scma_sim.cli.main import main


def sent_bits(code, information):
    return code.encode(information)[:, code.sent]


def test_every_generator_matrix_of_the_reference_data(shared):
    files = sorted((shared / "nr").glob("k*_G.npy"))
    codes = [load_code("nr:{},{}".format(*re.findall(r"\d+", file.name))) for file in files]
    assert (len(codes), {code.graph for code in codes}) == (13, {1, 2})
    for file, code in zip(files, codes, strict=True):
        expected = np.zeros((code.information_bits, len(code.sent)), int)
        expected[tuple(np.load(file).astype(int) - 1)] = 1
        assert np.array_equal(sent_bits(code, np.eye(code.information_bits, dtype=int)), expected), file.name


def test_the_transport_block_that_fits_one_code_block(shared):
    case = np.load(shared / "nr" / "tb_testcase_3.npz")
    code = load_code("nr:112,624,crc=16,interleave=2")
    assert np.array_equal(sent_bits(code, case["u_ref"].astype(int)), case["c_ref_no_scr"])


@pytest.mark.parametrize(("length", "check"), [(16, binascii.crc_hqx(b"123456789", 0)), (24, 0xCDE703)])
def test_the_crc_has_its_catalogued_check_value(length, check):
    (codeword,) = NrLdpc(72, 200, crc=length).encode(np.unpackbits(np.frombuffer(b"123456789", np.uint8))[None])
    assert int.from_bytes(np.packbits(codeword[72 : 72 + length])) == check


@settings(max_examples=25)
@given(st.integers(1, 700), st.floats(1.3, 8), st.sampled_from([0, 16, 24]), st.sampled_from([1, 2]), st.data())
def test_any_size_gives_codewords_whose_crc_sees_a_wrong_bit(size, growth, crc, graph, data):
    code = NrLdpc(size, int(growth * (size + crc)) + 1, crc, graph=graph)
    codewords = code.encode(information := np.random.default_rng(size).integers(2, size=(3, size))).T
    assert np.array_equal(codewords[:size].T, information)
    assert code.parity_ok(codewords).all()
    assert code.crc_ok(codewords).all()
    codewords[data.draw(st.integers(0, size + crc - 1))] ^= 1
    assert not code.parity_ok(codewords).any()
    assert not (crc and code.crc_ok(codewords).any())


def frame_errors(code, snr_db):
    study = Study([load_design("bpsk", {"code": code})], [snr_db], errors=10**9, max_symbols=1200 * 48)
    return study.run()[0].points[0].frame_errors


@pytest.mark.xdist_group("kernels")
@pytest.mark.parametrize("options", ["", ",interleave=2"])
def test_repeated_bits_add_their_energy(options):
    """The circular buffer has 368 bits, so the longer code is the shorter one twice."""
    once, twice = (frame_errors(f"nr:48,{368 * n}{options}", -8 - 3.01 * (n - 1)) for n in (1, 2))
    assert 50 < once < 600
    assert twice == pytest.approx(once, rel=0.3)


def test_a_frame_whose_crc_has_held_stays_certain():
    code = NrLdpc(20, 80, crc=16)
    extrinsic = np.ones((code.length, 2, 2))
    codewords = code.encode(np.random.default_rng(0).integers(2, size=(2, 20))).T
    solved, burst = SolvedFrames(code, bursts=3, frames=2), np.array([1])
    # The first frame has wrong parity bits, and later every bit wrong. The second always has a wrong payload.
    decided = codewords.copy()
    decided[40:, 0] ^= 1
    decided[0, 1] ^= 1
    for each in (decided, decided ^ [1, 0]):
        symbols, costs, is_solved = solved.settle(burst, each, extrinsic)
        assert is_solved.tolist() == [True, False]
        assert np.array_equal(symbols, np.stack([codewords[:, 0], decided[:, 1]], axis=1))
        assert np.array_equal(costs[:, 1, 0] - costs[:, 0, 0], CERTAIN * (1 - 2 * codewords[:, 0]))
        assert (costs[..., 1] == 1).all()


@pytest.mark.xdist_group("kernels")
def test_cancelling_the_users_whose_crc_holds_helps_the_others():
    """Both codes have the same matrix, so they decode the very same frames."""
    checked, plain = (
        load_design("ldpc", {"code": code, "receiver": "turbo:3,inner=6"})
        for code in ("nr:160,432,crc=16", "nr:176,432")
    )
    sent, received = draw_blocks(checked.link, 200, 6, np.random.default_rng(0))
    cancelled, uncancelled = (
        (make_decoder(design)(received)[:, :160] != sent).any(axis=1).sum() for design in (checked, plain)
    )
    assert 0 < cancelled < uncancelled


def test_a_burst_ends_once_every_crc_holds():
    design = load_design("ldpc", {"code": "nr:160,432,crc=16"})
    sent, received = draw_blocks(design.link, 3, 14, np.random.default_rng(0))
    frames = receive_frames(design, received)
    assert np.array_equal(frames.symbols, sent)
    assert frames.parity_ok.all()
    assert frames.rounds.max() < design.loop.rounds


def test_a_link_file_gives_the_code_back(tmp_path, capsys):
    assert main(["link", "show", "ldpc", "--code", recipe := "nr:160,432,crc=16,interleave=2"]) == 0
    (file := tmp_path / "link.toml").write_text(capsys.readouterr().out)
    assert load_design(str(file)).link.code == load_code(recipe) != load_code("nr:176,432,interleave=2")


@pytest.mark.parametrize(
    ("recipe", "cause"),
    [
        ("nr:160", "write nr:K,N"),
        ("nr:160,crc=16", "write nr:K,N"),
        ("nr:160,170,crc=16", "N is 170"),
        ("nr:9000,20000", "K is 9000"),
        ("nr:4000,8000,graph=2", "on base graph 2"),
        ("nr:160,432,crc=8", "0, 16, 24"),
        ("nr:160,433,interleave=2", "multiple of 2"),
        ("nr:160,432,graph=0", "1, 2"),
        ("nr:160,432,rate=1/2", "option"),
    ],
)
def test_a_bad_recipe_is_refused(recipe, cause):
    with pytest.raises(InputError, match=cause):
        load_code(recipe)


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize("code", ["nr:80,256,crc=16", "nr:96,256,interleave=2", "nr:96,1024"])
def test_the_sender_refuses_what_it_has_no_encoder_for(code):
    with pytest.raises(InputError, match="a CRC, an interleaver or repeated bits"):
        ModemTxCore(load_design("air", {"code": code}))


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_the_coded_core_refuses_repeated_bits():
    with pytest.raises(InputError, match="repeats bits"):
        ReceiverCore(load_design("ldpc", {"code": "nr:96,1024"}))


@pytest.mark.long
def test_the_nr_uplink_s_whole_receiver_is_exact():
    assert verify(load_design("nr-uplink"), "receiver", words=5000).mismatches == 0


@pytest.mark.long
@pytest.mark.parametrize(("link", "core"), [("ldpc", "receiver"), ("air", "modem-tx")])
def test_the_cores_are_exact_on_whole_circulants(link, core):
    assert verify(load_design(link, {"code": "nr:96,256"}), core).mismatches == 0
