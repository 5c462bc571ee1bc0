"""Properties of the parsers of flags and link files. Those of codebooks and matrices are beside their other tests."""

from contextlib import suppress

import numpy as np
import pytest
import typer
from hypothesis import given, settings
from hypothesis import strategies as st

from scma_golden import Codebook, Format, InputError
from scma_golden.codebook.design.graphs import parse_graph
from scma_golden.link.receiver import Receiver
from scma_sim import load_design
from scma_sim.cli.options import MAX_SWEEP, parse_sweep
from scma_sim.files.code.alist import parse_alist
from scma_sim.files.code.lines import Lines
from scma_sim.files.code.recipes import make_code
from scma_sim.files.code.write import matrix_file
from scma_sim.files.codebook.aff3ct import parse_cb
from scma_sim.files.codebook.layouts import layouts_named
from scma_sim.files.codebook.write import cb_text
from scma_sim.files.link.write import shown_link
from scma_sim.files.typed import real_number

FINITE = st.floats(allow_nan=False, allow_infinity=False)
NOISE = st.sampled_from([*"0129.,;:+-/@=e[]\"'# \n²٣\N{MINUS SIGN}", "", "nan", "inf", "1e999", "9" * 5000])


@st.composite
def damaged(draw, *texts):
    text = draw(st.sampled_from(texts))
    for _ in range(draw(st.integers(1, 2))):
        place = draw(st.integers(0, len(text)))
        text = text[:place] + draw(NOISE) + text[place + draw(st.integers(0, 2)) :]
    return text


@settings(max_examples=300)
@given(damaged("joint:3,depth=3+maxlog:4,scale=0.5", "mmse+spa:5/ring:5+smud@25.5", "spa:2+jtdd:3,offset=0.5", "ml"))
def test_a_receiver_is_refused_or_is_written_as_it_is_read(text):
    try:
        receiver = Receiver.parse(text)
    except InputError:
        return
    assert Receiver.parse(str(receiver)) == Receiver.parse(f" {str(receiver).upper()}".replace(".", ",")) == receiver


@given(st.booleans(), st.integers(0, 40), st.integers(1, 40), damaged("fxp-s12/8", "U7/2"))
def test_a_format_is_refused_or_is_written_as_it_is_read(signed, integer, fraction, text):
    assert Format.parse(str(format := Format(signed, integer, fraction))) == format
    with suppress(InputError):
        format = Format.parse(text)
    assert Format.parse(str(format)) == format


@settings(max_examples=200)
@given(damaged("14:2:26", "-2,0,2", "[0:0,5:2; 7]"))
def test_a_sweep_is_refused_or_is_short_and_finite(text):
    with suppress(typer.BadParameter):
        values = parse_sweep(text, "--snr")
        assert 0 < len(set(values)) == len(values) <= MAX_SWEEP
        assert np.isfinite(values).all()


def test_a_sweep_with_decimal_commas_is_read_or_warned_of(caplog):
    assert parse_sweep("\N{MINUS SIGN}1:0,5:0; 2,5", "--snr") == [-1, -0.5, 0, 2.5]
    assert parse_sweep("0:2,5:6", "--snr") == [0, 1, 2, 5, 6]
    assert caplog.messages == ["--snr 0:2,5:6 is read as two ranges: for a step with a fraction, write 0:2.5:6"]


@settings(max_examples=100)
@given(damaged("qc:32,rate=1/2,seed=3", "peg:20,field=4,degree=2", "regular:24,rate=0,5", "turbo:40,rate=1/2"))
def test_a_recipe_is_refused_or_gives_a_code_that_its_name_and_its_file_give_back(text):
    try:
        code = make_code(text)
    except InputError:
        return
    assert make_code(code.name) == code
    assert "turbo" in code.name or parse_alist(Lines(matrix_file(code)[1]), "") == code


@given(FINITE)
def test_a_number_with_a_decimal_comma_is_itself_or_is_ambiguous(value):
    text = repr(value).replace(".", ",").replace("-", "\N{MINUS SIGN}")
    if 1 <= abs(value) < 1000 and len(text.partition(",")[2]) == 3:
        with pytest.raises(InputError, match="may mean"):
            real_number("x", text)
    else:
        assert real_number("x", text) == value


@given(st.lists(FINITE, min_size=4, max_size=4, unique=True), st.sampled_from([" .", ",.", ";,", "\t,"]))
def test_a_cb_file_keeps_every_digit_with_any_marks(parts, marks):
    book = Codebook(np.array(parts).view(np.complex128).reshape(1, 1, 2))
    assert parse_cb(cb_text(book).translate(str.maketrans(" .", marks)), "") == book


@given(
    damaged("2 1 2\n1 0 -1 0\n0 1 0 -1"), damaged("111/110/100", "F = [1 1; 0 1]"), damaged("resource,user:6-symbol")
)
def test_a_cb_file_a_graph_and_axes_are_refused_or_are_whole(cb, graph, axes):
    with suppress(InputError):
        assert np.isfinite(parse_cb(cb, "").values).all()
    with suppress(InputError):
        assert parse_graph(graph).matrix.any(axis=0).all()
    with suppress(InputError):
        assert all(np.prod(layout.lengths) == 96 for layout in layouts_named(np.ones((4, 24)), axes))


@settings(max_examples=150)
@given(damaged("rolloff = 0,5\ntaps = 4\npowers_db = [0;0;0;1;2;-3,5]\nllrs = 'no'\n[word_lengths]\nllr = 's7/2' # x"))
def test_a_link_file_is_refused_or_is_shown_as_the_same_design(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "damaged.toml").write_text(text)
    try:
        design = load_design(path)
    except InputError:
        return
    path.write_text(shown_link(str(path), {}, None))
    assert load_design(path) == design
