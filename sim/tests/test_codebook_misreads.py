"""Files that would pass for another codebook, if their words were ignored or their faults passed over."""

import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from scma_golden import InputError
from scma_sim import load_codebook
from scma_sim.files.codebook.printed import python_as_json
from scma_sim.files.codebook.read import read_codebook
from scma_sim.files.codebook.trees import read_json

BOOK = load_codebook("paper")
VALUES, HABITUAL, STACKED = BOOK.values, np.moveaxis(BOOK.values, 0, -1), BOOK.values.reshape(24, 4)
SHUFFLED, GRAY = (0, 2, 1, 5, 3, 4), (0, 1, 3, 2)


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def long_table(heads, cells):
    return f"{heads}\n" + lines([*place, *cells(value)] for place, value in np.ndenumerate(VALUES))


def matrix(table):
    return "[" + lines(table).replace("\n", ";") + "]"


PAGES = "".join(f"CB(:,:,{user}) = {matrix(own)};\n" for user, own in enumerate(VALUES, 1))
USERS = "".join(f"C{user} = {matrix(own)};\n" for user, own in enumerate(VALUES, 1))
READ = {
    "quadrature first": long_table("user,resource,symbol,Quadrature,In-phase", lambda x: (x.imag, x.real)),
    "german": long_table("Nutzer,Ressource,Symbol,Imaginärteil,Realteil", lambda x: (x.imag, x.real)),
    "nameless parts": long_table("Var1,Var2,Var3,Var4,Var5", lambda x: (x.real, x.imag)),
    "bits": "user,bits,R1,R2,R3,R4\n" + lines([j, f"{m:02b}", *VALUES[j, :, m]] for j in range(6) for m in GRAY),
    "bits as a remark": "user,resource,symbol,bits,value\n"
    + lines([*place, f"{GRAY[place[2]]:02b}", value] for place, value in np.ndenumerate(VALUES)),
    "bits without their zeros": "0,1,11,10\n" + lines(STACKED[:, GRAY]),
    "parts in blocks": f"Mine\nImaginary part\n{lines(STACKED.imag)}\nReal part\n{lines(STACKED.real)}",
    "parts under comments": "".join(f"# real\n{lines(own.real)}# imag\n{lines(own.imag)}" for own in VALUES),
    "users out of order": "".join(f"User {j},,,\ns0,s1,s2,s3\n{lines(VALUES[j])},,,\n" for j in SHUFFLED),
    "one header below a title": "".join(f"User {j}\n" + "a,b,c,d\n" * (j == 0) + lines(VALUES[j]) for j in SHUFFLED),
    "merged labels": lines([f"User {j}" * (k == 0), *VALUES[j, k]] for j in SHUFFLED for k in range(4)),
    "merged numbers": "user,resource,a,b,c,d\n"
    + lines([f"{j}" * (k == 0), k, *VALUES[j, k]] for j, k in np.ndindex(6, 4)),
    "a title with numbers": "Codebook 6 x 4, M = 4, 2024\n" + lines(STACKED),
    "a date": "25.12.2026\n" + lines(STACKED),
    "repr": repr(VALUES),
    "print": str(STACKED),
    "list": str(VALUES.tolist()),
    "python": f"import numpy as np\nCB = np.{VALUES!r}\n",
    "a size": PAGES + "cb_size = size(CB, 2);",
}
READ["a remark"] = READ["bits"].replace("\n", ",fine\n")
READ["wide digits"] = READ["bits"].replace("\n0,", "\n\N{FULLWIDTH DIGIT ZERO},", 1)
REFUSED = {
    "a slip in a label": (READ["bits"].replace("\n0,", "\nn/a,", 1), "line 2: the label 'n/a'"),
    "a missing codeword": (READ["bits"].replace("\n0,", "\n#", 1), "a symbol has no line"),
    "polar": (long_table("user,resource,symbol,abs,angle", lambda x: (abs(x), np.angle(x))), "magnitude and a phase"),
    "polar blocks": (f"Magnitude\n{lines(abs(STACKED))}Phase\n{lines(np.angle(STACKED))}", "magnitude and a phase"),
    "unknown parts": (long_table("user,resource,symbol,sin,cos", lambda x: (x.imag, x.real)), "'sin' and 'cos'"),
    "an extra column": (
        "user,symbol,R1,R2,R3,R4,energy\n" + lines([j, m, *VALUES[j, :, m], 1] for j, m in np.ndindex(6, 4)),
        "'energy' is named unlike",
    ),
    "empty rows": (lines(row if row.any() else [""] * 4 for row in STACKED), "line 3 has no numbers"),
    "dashes": (lines(row if row.any() else "----" for row in STACKED), "line 3 has no numbers"),
    "untitled parts": (lines(STACKED.real) + lines(STACKED.imag), "unusual.*part-user:6-resource,symbol"),
    "a damaged row": (lines([*STACKED[:2], ["[0.5", "0.1]"], *STACKED[2:]]), "line 3"),
    "elided": (repr(np.tile(STACKED, (20, 1))), "left values out"),
    "more python": (f"CB = np.{VALUES!r} * gains", "never run"),
    "page 1 again": (PAGES + f"CB(:,:,1) = {matrix(2 * VALUES[0])};", "line 7.*given twice"),
    "an unknown factor": (USERS + "CB = cat(3, C1, C2 * db2mag(6), C3, C4, C5, C6);", "line 7, in CB: 'db2mag'"),
    "scaled in a loop": (PAGES + "for j = 1:6\nCBn(:,:,j) = CB(:,:,j) * j;\nend", "line 8, in CBn"),
    "several outputs": (PAGES + "[CB, p] = normalise(CB);", "line 7, in CB: a function"),
    "octave": ("# Created by Octave 8\n# name: CB\n# type: complex matrix\n (1,2)\n", "save -v7"),
}


@pytest.mark.parametrize("form", READ)
def test_a_file_s_words_are_followed(tmp_path, form):
    (path := tmp_path / "a.txt").write_text(READ[form], "utf-8")
    assert load_codebook(path) == BOOK


@pytest.mark.parametrize("form", REFUSED)
def test_what_would_be_misread_is_refused(tmp_path, form):
    text, cause = REFUSED[form]
    (path := tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_codebook(path)


def test_the_fixes_that_are_advised_work(tmp_path):
    (path := tmp_path / "a.txt").write_text(REFUSED["untitled parts"][0])
    assert load_codebook(path, axes="part-user:6-resource,symbol") == BOOK
    path.write_text(REFUSED["scaled in a loop"][0])
    assert load_codebook(path, variable="CB") == BOOK


def test_a_script_s_later_use_of_the_codebook_is_noted(tmp_path):
    (tmp_path / "a.m").write_text(PAGES + "turned = rotate(CB);")
    assert "line 7 makes turned from it, which is not used" in read_codebook("a.m", tmp_path, None, None)[1]


@pytest.mark.parametrize(
    "other", [2 * HABITUAL, np.random.default_rng(0).normal(size=(4, 4, 8)) + 1j], ids=["old", "y"]
)
@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [((1, 0, 0), np.nan, "NaN"), ((..., 2), 0, "no resource"), ((..., 0, 1), HABITUAL[:, 1, 1], "equal codewords")],
)
def test_a_faulty_codebook_does_not_give_way_to_another_array(tmp_path, other, place, value, cause):
    faulty = HABITUAL.copy()
    faulty[place] = value
    scipy.io.savemat(path := tmp_path / "a.mat", {"CB": faulty, "other": other})
    with pytest.raises(InputError, match=f"{cause}.*other, name it with --variable"):
        load_codebook(path)
    assert load_codebook(path, variable="other").users == other.shape[2]
    scipy.io.savemat(path, {f"C{user + 1}": faulty[..., user] for user in range(6)} | {"other": other})
    with pytest.raises(InputError, match=cause):
        load_codebook(path)


def test_magnitudes_and_phases_are_no_codebook_and_hide_none(tmp_path):
    polar, path = {"CB_abs": abs(HABITUAL), "CB_angle": np.angle(HABITUAL)}, tmp_path / "a.npz"
    np.savez(path, **polar)
    with pytest.raises(InputError, match="magnitude and a phase"):
        load_codebook(path)
    np.savez(path, **polar, CB=HABITUAL, ber=np.array([0.1, 0, np.nan]))
    assert load_codebook(path) == BOOK


def test_a_workbook_is_told_from_an_npz(tmp_path):
    (path := tmp_path / "a.XLSX").write_bytes(b"PK\x03\x04")
    with pytest.raises(InputError, match="as CSV"):
        load_codebook(path)


@given(
    arrays(
        st.sampled_from([np.float64, np.complex128]),
        array_shapes(min_dims=2, max_dims=3, min_side=2),
        elements=st.floats(-1e9, 1e9),
    ),
    st.sampled_from([repr, str, lambda array: str(array.tolist())]),
    st.sampled_from([1, 0.6 - 0.8j]),
)
def test_what_numpy_prints_is_read_back(array, printed, turn):
    array = array * turn
    np.testing.assert_allclose(read_json(python_as_json(printed(array))).arrays[""], array, rtol=1e-7, atol=1e-7)
