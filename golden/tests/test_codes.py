"""Matrices, encoders and the files that hold them."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from scma_golden import InputError, Ldpc, Turbo
from scma_golden.fec.interleaver import SIZES, interleaver
from scma_golden.fec.quasi_cyclic import base_matrix
from scma_sim.files.code.alist import parse_alist
from scma_sim.files.code.lines import Lines
from scma_sim.files.code.matrices import parse_qc
from scma_sim.files.code.recipes import make_code

HAMMING = "7 3\n3 4\n1 1 2 1 2 2 3\n4 4 4\n1\n2\n1 2\n3\n1 3\n2 3\n1 2 3\n1 3 5 7\n2 3 6 7\n4 5 6 7\n"
BASE = "4 2 3\n\n0 1 2 -1\n2 -1 0 1\n"


def dense(code):
    matrix = np.zeros((len(code.members), code.length + 1), dtype=np.int64)
    np.put_along_axis(matrix, code.members, code.weights, axis=1)
    return matrix[:, :-1]


def times(first, second, field):
    """Polynomials over GF(2), the long way."""
    product, modulus = 0, {2: 0b11, 4: 0b111, 16: 0b10011}[field]
    for bit in reversed(range(4)):
        product = product << 1
        product = np.where(product >= field, product ^ modulus, product) ^ first * (second >> bit & 1)
    return product


def assert_encodes(code, matrix):
    information = np.random.default_rng(0).integers(code.field, size=(4, len(code.information)))
    codewords, (checks, symbols) = code.encode(information), np.nonzero(matrix)
    assert_array_equal(codewords[:, code.information], information)
    syndromes = np.zeros((len(matrix), 4), dtype=np.int64)
    np.bitwise_xor.at(syndromes, checks, times(matrix[checks, symbols, None], codewords.T[symbols], code.field))
    assert not syndromes.any()
    assert code.parity_ok(codewords.T).all()
    codewords[:, symbols[0]] ^= 1
    assert not code.parity_ok(codewords.T).any()


@pytest.mark.parametrize(
    ("name", "information", "sent", "block"),
    [
        ("CCSDS_64_128.alist", 64, 128, 1),
        ("PEG_Reg_1008x504.alist", 504, 1008, 1),
        ("WIMAX_288_576.alist", 288, 576, 24),
        ("AR4JA_4096_8192.qc", 4096, 8192, 512),
    ],
)
def test_a_public_matrix_loads_and_its_codewords_satisfy_it(shared, name, information, sent, block):
    lines = (text := (shared / "ldpc" / name).read_text()).split("\n")
    code = (parse_qc if name.endswith(".qc") else parse_alist)(Lines(text), name)
    assert (len(code.information), len(code.sent), base_matrix(code)[1]) == (information, sent, block)
    if name.endswith(".qc"):
        ones = np.eye(block, dtype=np.int8)
        matrix = np.block([[np.roll(ones, int(at), 1) * (at != "-1") for at in line.split()] for line in lines[2:14]])
    else:
        rows = [list(map(int, line.split())) for line in lines if line.strip()][4 + sent :]
        matrix = np.array([np.isin(np.arange(1, sent + 1), row) for row in rows], dtype=np.int8)
    assert_encodes(code, matrix)


@settings(max_examples=30)
@given(st.sampled_from([2, 4, 16]), st.integers(1, 5), st.integers(0, 1000))
def test_a_matrix_of_any_rank_is_encoded(field, checks, seed):
    rng = np.random.default_rng(seed)
    matrix = np.triu(rng.integers(field, size=(checks, 70)), 1) + np.eye(checks, 70, dtype=np.int64)
    matrix = np.vstack([matrix, times(field - 1, matrix[0], field) ^ matrix[-1] * (checks > 1)])[:, rng.permutation(70)]
    code = Ldpc([(*place, value) for place, value in np.ndenumerate(matrix) if value], 70, field)
    assert len(code.information) == 70 - checks
    assert_encodes(code, matrix)


@pytest.mark.parametrize(
    "recipe", ["regular:96", "peg:100,field=4", "peg:60,field=16,degree=2", "qc:576", "qc:512,rate=3/4"]
)
def test_a_constructed_code_has_no_cycle_of_four(recipe):
    code = make_code(recipe)
    edges = dense(code) != 0
    assert np.triu(edges.astype(float) @ edges.T, 1).max() == 1
    assert code.rate == pytest.approx(0.75 if "3/4" in recipe else 0.5, abs=0.03)
    assert not recipe.startswith("regular") or ({*edges.sum(axis=0)}, {*edges.sum(axis=1)}) == ({3}, {6})
    assert code == make_code.__wrapped__(recipe) != make_code(recipe + ",seed=1")
    assert_encodes(code, dense(code))


def test_a_recipe_keeps_giving_the_same_code():
    """Saved studies and bitstreams name their code by it."""
    assert [make_code(recipe).digest for recipe in ("qc:576", "peg:100,field=4", "regular:96")] == [
        "643df5d6df4d1c61",
        "234dffd5fdca1eaf",
        "5c25f4116aa6d77d",
    ]


def test_every_interleaver_is_a_permutation():
    assert len(SIZES) == 188
    for size in SIZES:
        assert_array_equal(np.sort(interleaver(size)), np.arange(size))
    assert interleaver(6144)[:3].tolist() == [0, 263 + 480, 2 * 263 + 4 * 480]


def test_the_turbo_encoder_is_two_shift_registers():
    def shifted(bits):
        (one, two, three), pairs = (0, 0, 0), []
        for bit in [*bits, None, None, None]:
            bit = two ^ three if bit is None else bit
            pairs.append((bit, bit ^ two ^ one))
            one, two, three = bit ^ two ^ three, one, two
        assert (one, two, three) == (0, 0, 0)
        return np.array(pairs)

    bits = np.random.default_rng(0).integers(2, size=48)
    first, second = shifted(bits), shifted(bits[interleaver(48)])
    expected = [*np.column_stack([first, second[:, 1]])[:48].flat, *first[48:].flat, *second[48:].flat]
    assert Turbo(48).encode(bits[None])[0].tolist() == expected


def test_rate_matching_reads_the_circular_buffer():
    """44 steps stand in 2 rows of 32, after 20 dummies. Reading starts at the third column, which is column 8."""
    sent = Turbo(40, 140).sent
    assert sent[:5].tolist() == [3 * step for step in (8 + 32 - 20, 24 - 20, 24 + 32 - 20, 4 + 32 - 20, 20 - 20)]
    assert sent[42:46].tolist() == [3 * 12 + 1, 3 * 13 + 2, 3 * 28 + 1, 3 * 29 + 2]
    assert sorted(sent[:132]) == list(range(132))
    assert_array_equal(sent[132:], sent[:8])


def test_an_alist_may_have_empty_columns_and_more_checks_than_bits():
    assert parse_alist(Lines("3 1\n1 2\n1 0 1\n2\n1\n\n1\n1 3"), "") == parse_alist(
        Lines("3 1\n1 2\n1 0 1\n2\n1\n0\n1\n1 3"), ""
    )
    assert parse_alist(Lines("2 3\n3 2\n3 3\n2 2 2\n1 2 3\n1 2 3\n1 2\n1 2\n1 2"), "").length == 2


def test_the_forms_of_an_alist_are_one_code():
    lines = HAMMING.splitlines()
    padded = [*lines[:4], *(line + " 0" * (3 - len(line.split())) for line in lines[4:11]), *lines[11:]]
    transposed = ["3 7", "4 3", lines[3], lines[2], *lines[11:], *lines[4:11]]
    wrapped = ["# Hamming", *lines[:2], "1 1 2 1", "2 2 3", "", *lines[3:]]
    assert {parse_alist(Lines("\r\n".join(form)), "") for form in (padded, transposed, wrapped)} == {
        parse_alist(Lines(HAMMING), "")
    }
    assert dense(parse_alist(Lines("3 1 4\n1 3\n1 1 1\n3\n1 2\n1 3\n1 1\n1 2 2 3 3 1"), "")).tolist() == [[2, 3, 1]]


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (HAMMING, "7 3", "7", "line 1: the first line"),
        (HAMMING, "4 4 4", "4 4 x", "line 4: 'x' is not a whole number"),
        (HAMMING, "4 4 4", "4 5 4", "line 4: a row's degree is 5"),
        (HAMMING, "2 2 3\n", "2 2 3 3\n", "line 3: the list of column degrees needs 7"),
        (HAMMING, "\n1 3\n", "\n1 4\n", "line 9: an index is 4"),
        (HAMMING, "\n1 3\n", "\n1 1\n", "line 9: column 5 lists an index twice"),
        (HAMMING, "\n1 3\n", "\n1\n", "line 9: column 5 lists 1 entries, but its degree"),
        (HAMMING, "\n1 3\n", "\n1 2\n", "line 9: column 5 lists row 2, which does not list it"),
        (HAMMING, "4 5 6 7\n", "", "line 13: the file ends here, before the list of row 3"),
        (HAMMING, "4 5 6 7\n", "4 5 6 7\n1\n", "line 15: the matrix has ended"),
        (BASE, "2 -1 0 1", "2 -1 0 1\n0 0 0 1", "lines 1 to 5: puncturing leaves 3"),
        (BASE, "4 2 3", "4 2", "line 1: the first line"),
        (BASE, "4 2 3", "4 2 30000", "line 1: a side of the whole matrix"),
        (BASE, "0 1 2 -1", "0 1 -2 -1", "line 3: a shift is -2"),
        (BASE, "2 -1 0 1", "2 -1 0", "line 4: row 2 of the base matrix needs 4"),
        (BASE, "2 -1 0 1", "2 -1 0 1\n1 2 0 -1", "line 5: after the last row"),
    ],
    ids=lambda value: value[-10:],
)
def test_a_bad_matrix_names_its_line_and_cause(text, old, new, cause):
    with pytest.raises(InputError, match=cause):
        (parse_qc if text is BASE else parse_alist)(Lines(text.replace(old, new, 1)), "")


@settings(max_examples=150)
@given(st.sampled_from([HAMMING, BASE]), st.integers(0, 80), st.integers(0, 3), st.text("0123- \n", max_size=3))
def test_a_damaged_matrix_is_a_code_or_is_refused(text, place, cut, added):
    place %= len(text)
    with suppress(InputError):
        code = (parse_qc if text is BASE else parse_alist)(Lines(text[:place] + added + text[place + cut :]), "")
        assert_encodes(code, dense(code))
