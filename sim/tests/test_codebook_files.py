"""Codebooks as people keep them."""

import json
from contextlib import suppress
from itertools import permutations, product

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from designs import IRREGULAR, UNEVEN, random_codebook
from scma_golden import Codebook, InputError
from scma_golden.codebook.builtin import CODEBOOKS
from scma_golden.codebook.distance import nearest_clusters
from scma_golden.codebook.merits import least_distance
from scma_sim import load_codebook, save_codebook
from scma_sim.files.codebook.literals import read_literals
from scma_sim.files.codebook.write import WRITERS

BOOK, OTHER = CODEBOOKS["paper"], CODEBOOKS["tutorial"]
VALUES, HABITUAL = BOOK.values, np.moveaxis(BOOK.values, 0, -1)
STACKED, SIDE_BY_SIDE = VALUES.reshape(24, 4), np.hstack(list(VALUES))
PUBLIC = {
    **{f"CS{at}.cb": (6, 4, 4, med) for at, med in enumerate((0.5610, 0.7318, 0.8943, 0.8194), 1)},
    "Huawei_M4F4x6.mat": (6, 4, 4, 0.5610),
    "lowRate_MED=1.3.mat": (6, 4, 4, 1.2972),
    "NearOPT_awgn.mat": (6, 4, 4, 1.0708),
    "NearOPT_downLink.mat": (6, 4, 4, 0.6502),
    "QAMSegmentation.mat": (6, 4, 4, 0.3867),
    "LPCB_A42.mat": (6, 4, 4, 1.0954),
    "LPCB_A84.mat": (6, 4, 8, 0.6626),
    "StarQAM_M16.mat": (6, 4, 16, 0.2169),  # ours: the long test below confirms it
    "HUAWEI_M4F5x10.mat": (10, 5, 4, 0.2828),
    "lambda=150%.mat": (6, 4, 4, 0.9587),
    "Hu 2K3J 1.092 M4 BER.mat": (3, 2, 4, 1.0920),
    "ALC_DL_DO_150.mat": (6, 4, 4, 0.6323),
    "cb1_kmv.npy": (6, 4, 4, 0.8995),
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_file_opens_under_any_name(shared, tmp_path, name):
    (path := tmp_path / "unnamed").symlink_to(shared / "codebooks" / name)
    book = load_codebook(path)
    assert (book.users, book.resources, book.size, least_distance(book)) == pytest.approx(PUBLIC[name], abs=5e-5)


@pytest.mark.long
def test_the_med_of_16_symbols_by_a_tree_of_all_clusters(shared):
    """A pair's negative is a pair too, so half of the clusters are enough to ask about."""
    book = load_codebook(shared / "codebooks" / "StarQAM_M16.mat")
    half = np.array(list(product(range(16), repeat=3)))
    front, back = (sum(book.scaled[first + at].T[half[:, at]] for at in range(3)) for first in (0, 3))
    clusters, ours = (front[:, None] + back).reshape(-1, 4).view(np.float64), nearest_clusters(book).distance
    tree = KDTree(clusters, balanced_tree=False)
    asked = tree.indices[clusters[tree.indices, 0] >= -1e-9]
    parts = np.array_split(asked, 16)
    least = min(tree.query(clusters[part], [2], distance_upper_bound=1.01 * ours)[0].min() for part in parts)
    assert least == pytest.approx(ours)


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("book", [CODEBOOKS["optimized"], IRREGULAR, UNEVEN, random_codebook([[1]], 2)], ids=repr)
def test_every_format_keeps_every_digit(tmp_path, format, book):
    save_codebook(book, path := tmp_path / f"é x.{format.removesuffix('73')}", format)
    assert load_codebook(path) == book
    with pytest.raises(InputError, match="exists"):
        save_codebook(BOOK, path)
    assert load_codebook(path) == book


@pytest.mark.parametrize(
    "name", ["paper", "lattice-m8", "rotation-8x4", "rotation-9x6", "optimized-8points", "ncma-f2"]
)
def test_the_zeros_give_the_axes(tmp_path, name):
    book, path = CODEBOOKS[name], tmp_path / "x.npy"
    arrays = [book.values.transpose(order) for order in permutations(range(3))]
    if book.is_even:
        arrays += [
            table
            for table in (np.hstack(list(book.values)), np.vstack(list(book.values)))
            for table in (table, table.T)
        ]
    for array in arrays:
        np.save(path, array)
        assert load_codebook(path) == book


def rows(table, cell=lambda value: f"{value.real!r}{value.imag:+}i", between=","):
    return "".join(between.join(map(cell, row)) + "\n" for row in table.tolist())


def labelled(table, cell):
    return "".join(f"{at // 4 + 1},{at % 4 + 1},{rows(row[None], cell)}" for at, row in enumerate(table))


def matrix(table):
    return "[" + rows(table, between=" ").replace("\n", "; ...\n ") + "]"


def pages(book, name="CB"):
    return "".join(f"{name}(:,:,{user}) = {matrix(own)};\n" for user, own in enumerate(book.values, 1))


LONG = [
    (user + 1, resource + 1, symbol + 1, value) for (user, resource, symbol), value in np.ndenumerate(VALUES) if value
]
TEXTS = {
    "stacked.csv": rows(STACKED),
    "numpy.txt": rows(SIDE_BY_SIDE, str, " "),
    "spaced.txt": rows(STACKED, lambda value: f"{value.real} + {value.imag}j".replace("+ -", "- "), "   "),
    "pairs.csv": "My codebook\n\n" + rows(STACKED.view(np.float64), str),
    "halves.csv": rows(np.hstack([STACKED.real, STACKED.imag]), str),
    "german.CSV": rows(STACKED.view(np.float64), str, ";").replace(".", ",").replace("-", "\N{MINUS SIGN}"),
    "blocks.tsv": "".join(f"User {user}\n{rows(own, between=chr(9))}\n" for user, own in enumerate(VALUES, 1)),
    "pandas.csv": ",0,1,2,3\n" + "".join(f"{at},{rows(row[None], str)}" for at, row in enumerate(STACKED)),
    "long.csv": "Symbol,User,Resource,Re,Im\n" + "".join(f"{m},{j},{k},{x.real},{x.imag}\n" for j, k, m, x in LONG),
    "wide.csv": "user,resource,a,b,c,d\n"
    + "".join(f"{at // 4},{at % 4},{rows(row[None])}" for at, row in enumerate(STACKED)),
    "by symbol.csv": "00,01,10,11\n" + rows(STACKED),
    "quadrature.csv": "UE,RE,"
    + ",".join(f"I{at},Q{at}" for at in range(4))
    + "\n"
    + labelled(STACKED.view(np.float64), str),
    "counts.csv": labelled(STACKED, str),
    "blanks.csv": "user,resource,0,1,2,3\n" + labelled(STACKED, lambda value: str(value or "")),
    "bare long.csv": "# j k m x y\n" + "".join(f"{j} {k} {m} {x.real} {x.imag}\n" for j, k, m, x in LONG),
    "names.csv": "".join(f"U{at // 4},R{at % 4},{rows(row[None])}" for at, row in enumerate(STACKED) if row.any()),
    "by user.json": json.dumps(
        {f"user{at}": np.stack([own.real, own.imag], -1).tolist() for at, own in enumerate(VALUES)}
    ),
    "suffixes.json": json.dumps(
        {"axes": "User, Resource, Codeword", "CBr": VALUES.real.tolist(), "CBi": VALUES.imag.tolist()}
    ),
    "compact.json": json.dumps(
        {
            "F": BOOK.graph.matrix.tolist(),
            "x": np.moveaxis(STACKED[STACKED.any(axis=1)].reshape(6, 2, 4), 0, -1).astype(str).tolist(),
        }
    ),
    "one cell.m": f"cb = {{{', '.join(map(matrix, VALUES))}}};",
    "pairs.json": json.dumps({"snr": [1, 2], "book": np.stack([HABITUAL.real, HABITUAL.imag], -1).tolist()}),
    "parts.json": json.dumps({"re": VALUES.real.tolist(), "im": VALUES.imag.tolist()}),
    "texts.json": json.dumps(VALUES.astype(str).tolist()),
    "objects.json": json.dumps([[{"real": x.real, "imag": x.imag} for x in row] for row in STACKED.tolist()]),
    "script.m": f"clear; K = 4; % it's CB = 3\n%{{\nCB = 1\n%}}\nCB = zeros(K, M, V);\n{pages(BOOK)}"
    "system('touch ran');\nF = [1 1 0; 0 1 1]; for j = 1:6, x = CB(:,:,j); end",
    "users.m": "".join(f"C{user} = {matrix(own.T)}.';\n" for user, own in enumerate(VALUES, 1)),
    "cells.m": "".join(f"cb{{{user}}} = {matrix(own)};\n" for user, own in enumerate(VALUES, 1)),
    "cat.txt": f"x = 2 * cat(3, {', '.join(map(matrix, VALUES))}) / sqrt(4);",
    "printed.txt": "".join(f"CB(:,:,{user}) =\n\n{rows(own, between='   ')}\n" for user, own in enumerate(VALUES, 1)),
}


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-16", "\r\n")])
def test_a_text_is_read(tmp_path, monkeypatch, name, encoding, newline):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(TEXTS[name], encoding, newline=newline)
    assert load_codebook(name) == BOOK
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_the_habit_holds_for_few_users_and_a_file_that_would_mislead_says_so(tmp_path, caplog):
    for number, book in enumerate([Codebook(OTHER.values[:3]), CODEBOOKS["qpsk-4x4"], CODEBOOKS["optimized-10x5"]]):
        save_codebook(book, tmp_path / f"{number}.npy")
        assert load_codebook(tmp_path / f"{number}.npy") == book
    np.save(tmp_path / "table.npy", np.hstack(list(CODEBOOKS["scmaa-4x4"].values)))
    assert load_codebook(tmp_path / "table.npy") == CODEBOOKS["scmaa-4x4"]
    assert "--axes" not in caplog.text
    save_codebook(Codebook(VALUES.swapaxes(0, 1)), tmp_path / "transposed.npy")
    assert "--axes resource,symbol,user" in caplog.text


def test_a_workspace_gives_its_one_codebook(tmp_path):
    rng, cells = np.random.default_rng(0), np.empty(3, dtype=object)
    clutter = {
        "CB": rng.normal(size=(4, 4, 6)) + 1j,
        "F": BOOK.graph.matrix,
        "ber": rng.random((2, 8)),
        "note": "x",
        "signature": VALUES[..., 0].T,
    }
    scipy.io.savemat(tmp_path / "a.mat", {**clutter, "setup": {"x": HABITUAL}, "scaled": 2 * SIDE_BY_SIDE})
    assert load_codebook(tmp_path / "a.mat") == BOOK
    np.savez(tmp_path / "b.npz", **clutter, cb_real=VALUES.real, cb_imag=VALUES.imag, junk=np.array([{}]))
    assert load_codebook(tmp_path / "b.npz") == BOOK
    cells[:] = [own[:, :size] for own, size in zip(UNEVEN.values, UNEVEN.sizes, strict=True)]
    scipy.io.savemat(tmp_path / "c.mat", {"books": cells})
    assert load_codebook(tmp_path / "c.mat") == UNEVEN
    scipy.io.savemat(tmp_path / "d.mat", {"x": STACKED}, format="4")
    assert load_codebook(tmp_path / "d.mat") == BOOK


def test_two_codebooks_are_refused_until_one_is_chosen(tmp_path):
    scipy.io.savemat(tmp_path / "two.mat", {"CB": HABITUAL, "new": np.hstack(list(OTHER.values))})
    (tmp_path / "two.m").write_text(f"switch kind\ncase 1\n{pages(OTHER, 'new')}case 2\n{pages(BOOK, 'new')}end")
    for name, listed, choice in (("two.mat", r"CB \(6 users.*new \(6", "new"), ("two.m", r"new@\d+ .*new ", "new@34")):
        with pytest.raises(InputError, match=f"{listed}.*--variable"):
            load_codebook(tmp_path / name)
        assert load_codebook(tmp_path / name, variable=choice) == OTHER


def test_without_zeros_the_habit_decides_or_the_user_does(tmp_path):
    dense, path = random_codebook(np.ones((3, 2)), 4), tmp_path / "x.npy"
    np.save(path, np.moveaxis(dense.values, 0, -1))
    assert load_codebook(path) == dense
    np.save(path, dense.values.transpose(1, 0, 2))
    with pytest.raises(InputError, match=r"resource,user,symbol \(3 users.*--axes"):
        load_codebook(path)
    assert load_codebook(path, axes="resource,user,symbol") == load_codebook(path, axes="KxJxM") == dense
    np.save(path, np.hstack(list(dense.values)))
    assert load_codebook(path, axes="resource,user:3-symbol") == dense


@pytest.mark.parametrize("book", [BOOK, random_codebook(BOOK.graph.matrix.T, 4)], ids=["paper", "random"])
@pytest.mark.parametrize("join", [np.vstack, np.hstack])
def test_real_pairs_of_three_symbols_are_refused(tmp_path, book, join):
    path = tmp_path / "x.csv"
    np.savetxt(path, np.ascontiguousarray(join(list(book.values))).view(float), delimiter=",")
    assert load_codebook(path) == book
    np.savetxt(path, np.ascontiguousarray(join(list(book.values[..., :3]))).view(float), delimiter=",")
    with pytest.raises(InputError, match=r"the size is 3 symbols.*--axes"):
        load_codebook(path)


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [
        ("a.m", pages(BOOK) + "CB(:,:,2) = rotate(CB);", "line 31, in CB: 'rotate'"),
        ("a.m", pages(BOOK) + "for j = 1:6\n CB(:,:,j) = CB(:,:,j) * j;\nend", "line 32.*loop"),
        ("a.m", pages(BOOK).replace("0.7851", "x", 1), "line 1, in CB: 'x"),
        ("a.m", TEXTS["users.m"] + "C6 = C6 / norm(C6);", "line 31, in C6"),
        ("a.m", pages(BOOK).replace(",6)", ",5)"), "page 5 is given twice"),
        ("a.m", "if x, a = 1; else a = 3; end\n" + pages(BOOK).replace("= [", "= a * [", 1), "a has no constant"),
        ("a.m", "F = [1 1 1 0 0 0; 1 0 0 1 1 0; 0 1 0 1 0 1; 0 0 1 0 1 1];", "holds no codebook"),
        ("a.m", "CB = [1 2; 3]", "differ in size"),
        ("a.m", "CB = zeros(9999, 9999, 9999);", "limit"),
        ("a.m", "CB = " + "[" * 9999, "line 1"),
        ("a.csv", rows(STACKED).replace("0.7851", "O.7851", 1), "line 4: 'O.7851"),
        ("a.csv", rows(STACKED) + "1,2\n", "line 25 has 2 cells"),
        ("a.csv", rows(STACKED).replace("0.7851+0.0i", "NaN", 1), "NaN"),
        ("a.csv", TEXTS["long.csv"] + "1,1,2,0,0\n", "line 50 has the labels"),
        ("a.csv", TEXTS["long.csv"].rpartition("4,6,3")[0], "have no line"),
        ("a.csv", rows(STACKED).replace("0.7851+0.0i", "(0.7851)", 1), "line 4"),
        ("a.csv", rows(STACKED).replace("0.7851+0.0i", "", 1), "line 4"),
        ("a.csv", rows(STACKED).replace("0.7851+0.0i", "#DIV/0!", 1), "line 4 has a spreadsheet's error"),
        ("a.json", TEXTS["parts.json"].replace("0.7851", "null", 1), r"no number at \[0, 3, 0\]"),
        ("a.json", "{", "not valid JSON"),
        ("a.json", "[" * 9999 + "]" * 9999, "nested"),
        ("a.json", '{"version": 2, "axes": "user,resource,symbol"}', "version"),
        ("a.mat", b"MATLAB 5.0" + bytes(200), "damaged"),
        ("a.npy", b"\x93NUMPY\x01\x00", "damaged"),
        ("a.npz", b"PK\x03\x04", "damaged"),
    ],
    ids=lambda value: value[-12:] if isinstance(value, str) else None,
)
def test_a_bad_file_names_its_cause(tmp_path, name, contents, cause):
    (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
    with pytest.raises(InputError, match=cause):
        load_codebook(tmp_path / name)


@pytest.mark.parametrize(
    ("source", "value"),
    [
        ("[1 -2, 3 - 4 5-6i]", [[1, -2, -1, 5 - 6j]]),
        ("[1i 2]'", [[-1j], [2]]),
        ("[-2^2 2^-1 (1 + 1)*j]", [[-4, 0.5, 2j]]),
        ("[1 2].*[3 4]./2", [[1.5, 4]]),
        ("[1 2; 3 4] * [1; exp(1i*pi)]", [[-1], [-1]]),
        ("[1e-1 .5 1. 2D1]", [[0.1, 0.5, 1, 20]]),
        ("reshape([1 2 3 4], 2, 2)", [[1, 3], [2, 4]]),
    ],
)
def test_a_literal_has_matlabs_value(source, value):
    np.testing.assert_allclose(read_literals(f"x = {source}").arrays["x"], value, atol=1e-12)


@settings(max_examples=150)
@given(
    st.sampled_from(list(TEXTS)),
    st.integers(0, 10**4),
    st.integers(0, 9),
    st.text("[](){}:;,.'\"=\n 019eij-+*/^%", max_size=4),
)
def test_a_damaged_text_is_read_or_refused(tmp_path_factory, name, place, cut, added):
    text, path = TEXTS[name], tmp_path_factory.getbasetemp() / name
    place %= len(text)
    path.write_text(text[:place] + added + text[place + cut :])
    with suppress(InputError):
        assert isinstance(load_codebook(path), Codebook)
