import numpy as np
import pytest

from designs import DESIGNS
from scma_golden import Design, Received, send_fixed
from scma_sim import load_design, make_decoder, make_encoder


@pytest.mark.parametrize(
    ("design", "simulator"),
    [
        (DESIGNS["tiny"], "icarus"),
        pytest.param(Design(), "verilator", marks=pytest.mark.long),
        pytest.param(load_design("ofdm"), "verilator", marks=pytest.mark.long),
        pytest.param(load_design("awgn", {"clocks_per_word": 16}), "verilator", marks=pytest.mark.long),
    ],
)
def test_transmitter_rtl_into_receiver_rtl_returns_the_data(design, simulator):
    """Through an echo, which only a right prefix survives."""
    link = design.link
    symbols = link.codebook.draw_symbols(np.random.default_rng(0), 20, link.clusters)
    sent, taps = make_encoder(design, "rtl", simulator)(symbols), [1] if link.is_flat else [0.9, 0, 0.3j]
    assert np.array_equal(sent, send_fixed(design, symbols))
    samples = np.convolve(sent.ravel(), taps)[: sent.size].reshape(sent.shape)[:, -link.block_length :]
    channel = np.broadcast_to(np.fft.fft(taps, link.block_length), samples.shape)
    assert np.array_equal(
        make_decoder(design, "rtl", simulator)(Received(samples, channel, np.full(20, 1e-3))), symbols
    )
