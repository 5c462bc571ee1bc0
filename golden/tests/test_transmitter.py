import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scma_golden import Design, InputError, Link, draw_blocks, send_fixed, send_float


def error_db(design, blocks):
    symbols = design.link.codebook.draw_symbols(np.random.default_rng(0), blocks, design.link.clusters)
    return 10 * np.log10(np.mean(abs(send_fixed(design, symbols) - send_float(design, symbols)) ** 2))


def test_it_sends_what_the_studies_send_with_a_cyclic_prefix():
    design = Design(Link(channel="awgn", mapping="spread"))
    symbols, received = draw_blocks(design.link, 3, 300, np.random.default_rng(0))
    sent = send_float(design, symbols)
    assert sent[:, 16:] == pytest.approx(received.samples)
    assert (sent[:, :16] == sent[:, -16:]).all()


def test_fixed_point_is_45_db_below_the_signal():
    print(found := error_db(Design(), 1000))
    assert found < -45


@given(st.integers(1, 6), st.sampled_from([1, 2, 3, 5]), st.floats(0, 1), st.integers(0, 30), st.booleans())
def test_fixed_point_follows_at_any_size(quads, subsymbols, rolloff, prefix, is_spread):
    sizes = {"subcarriers": 4 * quads, "subsymbols": subsymbols, "rolloff": rolloff, "prefix": prefix}
    assert error_db(Design(Link(**sizes, taps=1, mapping="spread" if is_spread else "adjacent")), 8) < -42


@pytest.mark.parametrize("symbols", [np.zeros((1, 55, 6), int), np.full((1, 56, 6), 4), np.full((1, 56, 6), -1)])
@pytest.mark.parametrize("send", [send_float, send_fixed])
def test_wrong_symbols_are_refused(send, symbols):
    with pytest.raises(InputError, match="symbols"):
        send(Design(), symbols)
