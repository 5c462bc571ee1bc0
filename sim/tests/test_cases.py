"""Files as the field keeps them. Those in cases/ are made after public ones, with numbers of our own."""

import io
import json
import logging
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from scma_golden import InputError, draw_blocks
from scma_golden.codebook.merits import least_distance
from scma_golden.fec.quasi_cyclic import base_matrix
from scma_sim import load_code, load_codebook, load_design
from scma_sim.cli.main import main
from scma_sim.files.blocks import load_blocks

CASES = Path(__file__).with_name("cases")
MESSAGE = (CASES / "message.txt").read_bytes()
BOOK_A = load_codebook(CASES / "lookup_function.m")
CODE_B = load_code(CASES / "reference.qc")
H = np.loadtxt(CASES / "h_dense.txt")


@pytest.mark.parametrize("name", ["lookup_function.m", "halves_negated.m", "numpy_source.py"])
def test_book_a(name):
    book = load_codebook(CASES / name)
    assert (book.values.shape, round(least_distance(book), 4)) == ((6, 4, 4), 0.6611)


@pytest.mark.parametrize(
    ("name", "misread", "shape", "med"),
    [
        ("two_antennas.mat", "8 users, 6 resources", (6, 8, 4), 0.6611),
        ("mother_constellation.mat", "2 users, 2 resources", (1, 2, 4), 1.3226),
    ],
)
def test_two_readings_are_listed(name, misread, shape, med):
    with pytest.raises(InputError, match=f"{misread}.*; resource,symbol,user .*--axes"):
        load_codebook(CASES / name)
    book = load_codebook(CASES / name, axes="resource,symbol,user")
    assert (book.values.shape, round(least_distance(book), 4)) == (shape, med)


@pytest.mark.parametrize("shape", [(4,), (1, 4), (4, 1)])
def test_a_plain_constellation_is_one_user(tmp_path, shape):
    np.save(tmp_path / "qpsk.npy", (points := np.array([1, 1j, -1j, -1])).reshape(shape))
    assert np.array_equal(load_codebook(tmp_path / "qpsk.npy").values, [[points]])


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("halves_mirrored.m", "save('codebook.mat', 'CODEBOOK', '-v7')"),
        ("rotated_in_loop.m", "save('codebook.mat', 'CB', '-v7')"),
        ("table.h", 'printf("%.17g%+.17gi "'),
    ],
)
def test_a_program_is_refused_with_the_line_that_saves_its_array(name, line):
    with pytest.raises(InputError, match="is a program") as refusal:
        load_codebook(CASES / name)
    assert line in str(refusal.value)
    assert "--variable" not in str(refusal.value)


def test_what_the_advice_for_c_prints_is_read(tmp_path):
    rows = BOOK_A.values.transpose(1, 0, 2).reshape(4, -1)
    text = "\n".join("".join(f"{value.real:.17g}{value.imag:+.17g}i " for value in row) for row in rows)
    (tmp_path / "printed.txt").write_text(text)
    assert np.array_equal(load_codebook(tmp_path / "printed.txt").values, BOOK_A.values)


@pytest.mark.parametrize("line", ["user2 *= 1j", "user2[2, 0] = 0.5", "CB = np.stack([user1, 2 * user2])"])
def test_python_that_goes_on_to_compute_is_refused(tmp_path, line):
    (file := tmp_path / "book.py").write_text(
        f"{(CASES / 'numpy_source.py').read_text()}\nM = user1.shape[1]\n{line}\n"
    )
    with pytest.raises(InputError, match=r"line 29 computes .*is a program.*np\.save\('codebook.npy', (user2|CB)\)"):
        load_codebook(file)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.25+0.71j", "0.25+0.71*1j", "line 23 computes user6"),
        ("0.25+0.71j,", "", "line 23, in user6: its rows .* differ in length"),
        ("user6 = ", "user6 = 1j * ", "line 23 computes user6"),
        ("user6 = ", "for row in user1:\n    row *= 1j\nuser6 = ", "line 24 computes user1"),
        ("user2 = ", "energy = abs(user1).sum()\nuser2 = ", "computes energy.*--variable"),
    ],
)
def test_python_never_loses_a_user_or_a_change(tmp_path, old, new, cause):
    (file := tmp_path / "book.py").write_text((CASES / "numpy_source.py").read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        load_codebook(file)


@pytest.mark.parametrize("form", ["CB = {}", "from numpy import array\nM = 4\nCB = array({})"])
def test_python_needs_no_np_and_a_changed_array_cannot_be_named(tmp_path, form):
    (file := tmp_path / "book.py").write_text(source := form.format(BOOK_A.values.tolist()))
    assert np.array_equal(load_codebook(file).values, BOOK_A.values)
    file.write_text(source + "\nCB[0] *= 1j")
    with pytest.raises(InputError, match="computes CB"):
        load_codebook(file, variable="CB")


@pytest.mark.parametrize("first_row", ["3 - 5 1 0 -", "3E+00,-1,5,1,0,-1,", "Z = 7\n3 -1 5 1 0 -1"])
def test_a_base_matrix_as_it_is_printed(tmp_path, first_row):
    (tmp_path / "base.txt").write_text(f"{first_row}\n6 2 - 0 0 0\n- 4 1 1 - 0\n")
    assert load_code("base.txt,size=7", tmp_path).digest == CODE_B.digest


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3,x,x,x,0,x\n6,2,1,0,0,0\n1,4,1,1,2,0", "line 1: it is as long as a row"),
        ("#DIV/0!,1,5,1,0,1\n6,2,1,0,0,0\n1,4,1,1,2,0", "line 1: '#DIV/0!' is not"),
        ("3,,5,1,0,\n6,2,,0,0,\n,4,1,1,,0", "line 2: its empty cells"),
        ("0,1,2,3,4,5\n6,2,1,0,0,0\n1,4,1,1,2,0", "line 1: it numbers the columns"),
        ("3,1,5,1,0,1\n6,2,1,0,0\n1,4,1,1,2,0", "line 2: a row of the matrix needs 6 numbers"),
    ],
)
def test_a_table_loses_and_gains_no_row_or_cell(tmp_path, text, cause):
    (tmp_path / "base.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_code("base.csv,size=7", tmp_path)


def test_a_faulty_h_does_not_hand_its_place_to_another_matrix(tmp_path):
    np.savez(tmp_path / "code.npz", H=np.where(H, 1, np.nan), G=H)
    with pytest.raises(InputError, match="H is no matrix of whole numbers"):
        load_code(tmp_path / "code.npz")


@pytest.mark.parametrize(
    "source", ["shifts_beyond_z.qc", "base_no_header_z7.txt,size=7", "h_dense.txt", "h_dense.mat", "h_sparse.mat"]
)
def test_code_b(source):
    assert (CODE_B.length, CODE_B.information_bits) == (42, 21)
    assert load_code(source, CASES).digest == CODE_B.digest


def sparse_mat73(path, matrix):
    by_columns = scipy.sparse.csc_array(matrix)
    with h5py.File(path, "w", userblock_size=512) as file:
        group = file.create_group("H")
        group.attrs["MATLAB_sparse"] = np.uint64(matrix.shape[0])
        group.update(data=by_columns.data, ir=by_columns.indices.astype("u8"), jc=by_columns.indptr.astype("u8"))


SAVERS = {
    "dense.npy": lambda path, matrix: np.save(path, matrix.astype(bool)),
    "beside others.npz": lambda path, matrix: np.savez(path, G=np.eye(21), H=matrix.astype("i1"), n=42),
    "csr.npz": lambda path, matrix: scipy.sparse.save_npz(path, scipy.sparse.csr_array(matrix)),
    "coo.npz": lambda path, matrix: scipy.sparse.save_npz(path, scipy.sparse.coo_matrix(matrix)),
    "v4.mat": lambda path, matrix: scipy.io.savemat(path, {"pcm": scipy.sparse.csc_matrix(matrix)}, format="4"),
    "v73.mat": sparse_mat73,
    "commas.csv": lambda path, matrix: np.savetxt(path, matrix, delimiter=","),
}


@pytest.mark.parametrize("name", SAVERS)
def test_a_matrix_in_every_form(tmp_path, name):
    SAVERS[name](tmp_path / name, H)
    assert load_code(tmp_path / name).digest == CODE_B.digest


def test_a_sparse_matrix_may_be_larger_than_a_dense_one(tmp_path):
    wide = scipy.sparse.hstack([scipy.sparse.eye(600)] * 50, format="csc")
    scipy.io.savemat(tmp_path / "wide.mat", {"H": wide})
    assert load_code(tmp_path / "wide.mat").information_bits == 29_400


def test_a_base_matrix_under_any_name():
    code = load_code(CASES / "qc_named_txt.txt")
    assert (code.length, code.information_bits, base_matrix(code)[1]) == (42, 23, 7)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("base_no_header_z7.txt", "base_no_header_z7.txt,size=Z"),
        ("base_no_header_z7.txt,z=7", "unknown option 'z'"),
        ("base_no_header_z7.txt,size=0", "must be"),
        ("base_no_header_z7.txt,size=7,size=9", "each option once"),
        ("h_dense.txt,field=0", "must have 2, 4 or 16"),
        ("reference.qc,size=7", "nothing for the option size"),
        ("h_dense.mat,variable=G", "unknown matrix 'G'"),
        ("gf16_exponent_zero.alist,values=elements", "line 11: a value is 0"),
    ],
)
def test_a_code_s_options_are_checked(source, cause):
    with pytest.raises(InputError, match=cause):
        load_code(source, CASES)


@pytest.mark.parametrize(
    ("source", "first_check", "is_noted"),
    [
        ("gf16_exponents.alist", [2, 7, 11, 4], True),
        ("gf16_rows_only.alist", [2, 7, 11, 4], True),
        ("gf16_exponents.alist,values=exponents", [4, 11, 14, 3], False),
        ("gf16_rows_only.alist,values=exponents", [4, 11, 14, 3], False),
        ("gf16_exponent_zero.alist", [1, 11, 14, 3], False),
    ],
)
def test_values_in_a_field(caplog, source, first_check, is_noted):
    with caplog.at_level(logging.INFO, "scma_sim"):
        assert load_code(source, CASES).weights[0].tolist() == first_check
    assert (",values=exponents" in caplog.text) == is_noted


def test_a_link_file_keeps_a_code_s_options(tmp_path):
    flags = ["link", "show", "bpsk", "--code", f"{CASES / 'base_no_header_z7.txt'},size=7"]
    assert main([*flags, "--out", str(tmp_path / "link.toml")]) == 0
    assert load_design(tmp_path / "link.toml").link.code.digest == CODE_B.digest


def decoded(file, folder, *flags):
    status = main(["decode", str(file), "--out", str(folder / "back.txt"), "--force", "--engine", "numpy", *flags])
    return (folder / "back.txt").read_bytes() if status == 0 else status


@pytest.mark.parametrize(
    "name",
    [
        *(f"archive.sigmf.{ending}" for ending in ("gz", "xz", "zip")),
        *("capture.wav", "capture_fc.raw", "stereo_as_two_channels.sigmf-meta"),
    ],
)
def test_a_recording(tmp_path, name):
    assert decoded(CASES / name, tmp_path) == MESSAGE


@pytest.mark.parametrize("name", ["archive.sigmf.gz", "archive.sigmf.xz", "archive.sigmf.zip", "capture.wav"])
@pytest.mark.parametrize("kept", [0, 30, 5000])
def test_a_cut_recording_is_refused_by_name(tmp_path, capsys, name, kept):
    (tmp_path / name).write_bytes((CASES / name).read_bytes()[:kept])
    assert decoded(tmp_path / name, tmp_path) == 2
    assert name in capsys.readouterr().err


def test_a_wav_whose_header_was_never_finished_is_told_of_the_datatype(tmp_path, capsys):
    whole = (CASES / "capture.wav").read_bytes()
    (file := tmp_path / "cut.wav").write_bytes(whole[:40] + bytes(4) + whole[44:])
    assert (decoded(file, tmp_path), "--datatype" in capsys.readouterr().err) == (2, True)
    assert decoded(file, tmp_path, "--datatype=ci16") == MESSAGE


def test_an_archive_of_two_recordings_is_refused(tmp_path, capsys):
    with tarfile.open(tmp_path / "two.sigmf.gz", "w:gz") as archive:
        for name in ("a.sigmf-data", "b.sigmf-data"):
            archive.addfile(tarfile.TarInfo(name), io.BytesIO())
    assert decoded(tmp_path / "two.sigmf.gz", tmp_path) == 2
    assert "several recordings" in capsys.readouterr().err


def test_an_unknown_ending_is_told_of_the_datatype(tmp_path, capsys):
    (tmp_path / "capture.bin").write_bytes((CASES / "capture_fc.raw").read_bytes())
    assert decoded(tmp_path / "capture.bin", tmp_path) == 2
    assert "--datatype" in capsys.readouterr().err


def test_one_of_several_channels_is_chosen(tmp_path, capsys):
    samples = np.fromfile(CASES / "capture_fc.raw", "<c8")
    np.stack([0 * samples, samples, 0 * samples], axis=1).tofile(tmp_path / "x.sigmf-data")
    (meta := tmp_path / "x.sigmf-meta").write_text(
        json.dumps({"global": {"core:datatype": "cf32_le", "core:num_channels": 3}})
    )
    assert decoded(meta, tmp_path) == 2
    assert "3 channels: choose one with --channel" in capsys.readouterr().err
    assert [decoded(meta, tmp_path, f"--channel={channel}") for channel in (1, 3)] == [MESSAGE, 2]


def test_a_lone_block_of_whole_numbers_is_i_and_q_if_it_is_signed(tmp_path):
    link, parts = load_design("gfdm").link, np.tile(np.int16([3, 4]), (224, 1))
    scipy.io.savemat(file := tmp_path / "block.mat", {"samples": parts, "channel": parts, "n0": 1})
    assert np.array_equal(load_blocks(file, link)[0].samples, np.full((1, 224), 3 + 4j))
    scipy.io.savemat(file, {"samples": parts.astype("u1"), "channel": parts, "n0": 1})
    with pytest.raises(InputError, match="samples has unsigned I and Q"):
        load_blocks(file, link)


def test_blocks_of_whole_numbers_are_i_and_q(tmp_path):
    link = load_design("gfdm").link
    received = draw_blocks(link, 3, 20, np.random.default_rng(0))[1]
    samples, channel = (np.round(1000 * values) for values in (received.samples, received.channel))
    parts = (np.stack([values.real, values.imag], axis=-1).astype(np.int16) for values in (samples, channel))
    np.savez(tmp_path / "blocks.npz", **dict(zip(("samples", "channel"), parts, strict=True)), n0=1e6 * received.n0)
    loaded, _ = load_blocks(tmp_path / "blocks.npz", link)
    assert np.array_equal([loaded.samples, loaded.channel], [samples, channel])
