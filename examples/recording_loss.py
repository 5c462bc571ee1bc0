"""How many dB `scma decode` loses on a recording against a receiver that is told everything, at an SER of 1e-2.

Each burst has its own delay, its own 16 Rayleigh taps, and an offset of a fifth of a subcarrier, up or down.
Both receivers get the same samples. The informed one knows the timing, the offset, the taps and the noise.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

from scma_golden import Received
from scma_golden.burst.layout import Layout
from scma_sim import load_design, make_decoder
from scma_sim.recording.receive import decode_recording
from scma_sim.recording.send import LEVEL, encode_recording

TARGET, OFFSET = 1e-2, 0.2
BURSTS, BLOCKS = 200, 16
SNRS_DB = {"gfdm": [17, 18, 19, 20], "ofdm": [23, 24, 25, 26]}


def through_the_air(link, bursts, snr_db, rng):
    """The recording, and the same blocks as the informed receiver sees them."""
    n0, pieces, blocks, channels = 10 ** (-snr_db / 10), [], [], []
    windows = Layout(link).block_starts(BLOCKS)[:, None] + link.prefix + np.arange(link.block_length)
    for burst in bursts:
        taps = rng.normal(size=(link.taps, 2)) @ [1, 1j] / np.sqrt(2 * link.taps)
        delay = rng.integers(1000)
        samples = np.concatenate([np.zeros(delay), np.convolve(burst, taps)])
        samples += rng.normal(size=(len(samples), 2)) @ [1, 1j] * np.sqrt(n0 / 2)
        turns = rng.choice([-OFFSET, OFFSET]) / link.subcarriers * np.arange(len(samples))
        pieces.append(samples * np.exp(2j * np.pi * turns))
        blocks.append(samples[delay + windows])
        channels += [np.fft.fft(taps, link.block_length)] * BLOCKS
    return np.concatenate(pieces), Received(np.concatenate(blocks), np.array(channels), np.full(len(channels), n0))


def loss_db(name: str, arithmetic: str = "float", seed: int = 0) -> float:
    design, snrs_db = load_design(name), SNRS_DB[name]
    link, decoder = design.link, make_decoder(design, arithmetic)
    symbols = link.codebook.draw_symbols(np.random.default_rng(seed), BURSTS * BLOCKS, link.clusters)
    errors = {"informed": [], "recording": []}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        np.savez(folder / "sent.npz", symbols=symbols)
        encode_recording(design, folder / "sent.npz", folder / "tx", blocks=BLOCKS)
        sent = np.fromfile(folder / "tx.sigmf-data", "<c8") / LEVEL
        marks = json.loads((folder / "tx.sigmf-meta").read_text())["annotations"]
        bursts = [sent[mark["core:sample_start"] :][: mark["core:sample_count"]] for mark in marks]
        for snr_db in snrs_db:
            samples, informed = through_the_air(link, bursts, snr_db, np.random.default_rng(seed + 1))
            samples.astype("<c8").tofile(folder / "rx.cf32")
            report = decode_recording(design, folder / "rx.cf32", decoder=decoder, sent=folder / "sent.npz")
            errors["informed"].append(int((decoder(informed) != symbols).sum()))
            # Every symbol of a lost burst counts as an error.
            errors["recording"].append(report.symbol_errors + symbols.size - report.symbols)
    needed = []
    for receiver, counts in errors.items():
        log_rates = np.log(np.array(counts) / symbols.size)
        needed.append(float(np.interp(-np.log(TARGET), -log_rates, snrs_db, left=np.nan, right=np.nan)))
        print(f"{name} {receiver}: {counts} errors in {symbols.size} at {snrs_db} dB; needs {needed[-1]:.2f} dB")
    return needed[1] - needed[0]


if __name__ == "__main__":
    for preset in SNRS_DB:
        print(f"{preset}: the loss is {loss_db(preset, *sys.argv[1:2]):.2f} dB")
