"""How many dB `scma decode` loses on `air` against a receiver that is told everything, at an SER of 1e-2.

    python examples/recording_loss.py RADIO.py [CASE]...

RADIO.py is a simulated radio with `CASES`, `Radio` and `record`, as the reference data's tools/radio.py has.
Each burst goes through it with a seed of its own. The informed receiver gets the same blocks through the same paths,
with as much noise and no other impairment, and is given the true channel. So the radio's own distortion counts as loss.
"""

import runpy
import sys
import tempfile
from pathlib import Path

import numpy as np

from scma_golden import Received, send_float
from scma_sim import decode_recording, encode_recording, load_design, make_decoder
from scma_sim.recording.send import LEVEL

TARGET, BLOCKS, RATE_HZ = 1e-2, 32, 1e6
BURSTS, FADING_BURSTS = 100, 200
SNRS_DB, FADING_SNRS_DB = [10.5, 11.5, 12.5], [12.5, 14, 15.5]
DESIGN = load_design("air")


def paths(radio, case, seed):
    """The taps that the radio draws with this seed, read from its answer to an impulse."""
    answer = radio["record"](np.ones(1, complex), radio["Radio"](taps=case.taps), 300, np.random.default_rng(seed))
    return answer[abs(answer).argmax() - case.taps :][: 2 * case.taps + 1]


def informed(blocks, taps, n0, rng):
    channel = np.fft.fft(taps, blocks.shape[1])
    noise = rng.normal(size=(*blocks.shape, 2)) @ [1, 1j] * np.sqrt(n0 / 2)
    return Received(np.fft.ifft(np.fft.fft(blocks) * channel) + noise, channel, n0)


def needed_db(snrs_db, errors, symbols):
    log_rates = np.log(np.array(errors) / symbols)
    return float(np.interp(-np.log(TARGET), -log_rates, snrs_db, left=np.nan, right=np.nan))


def loss_db(radio, name, bursts=None):
    case, link, decoder, rng = radio["CASES"][name], DESIGN.link, make_decoder(DESIGN), np.random.default_rng(0)
    snrs_db, usual_bursts = (FADING_SNRS_DB, FADING_BURSTS) if case.taps else (SNRS_DB, BURSTS)
    errors, total = np.zeros((2, len(snrs_db)), int), 0
    with tempfile.TemporaryDirectory() as folder:
        sent, sending, recorded = (Path(folder, file) for file in ("sent.npz", "tx.cf32", "rx.cf32"))
        for seed in range(bursts or usual_bursts):
            symbols = link.codebook.draw_symbols(rng, BLOCKS, link.clusters)
            np.savez(sent, symbols=symbols)
            encode_recording(DESIGN, sent, sending, gap=0, force=True)
            burst, blocks = np.fromfile(sending, "<c8").astype(complex), send_float(DESIGN, symbols)[:, link.prefix :]
            taps = paths(radio, case, seed)
            total += symbols.size
            for column, snr_db in enumerate(snrs_db):
                told = informed(blocks, taps, np.mean(abs(burst / LEVEL) ** 2) * 10 ** (-snr_db / 10), rng)
                radio["record"](burst, case, snr_db, np.random.default_rng(seed)).tofile(recorded)
                rates = {"sample_rate": case.rate * RATE_HZ, "link_rate": RATE_HZ}
                report = decode_recording(DESIGN, recorded, decoder=decoder, sent=sent, **rates)
                errors[:, column] += np.sum(decoder(told) != symbols), report.symbol_errors
    best, ours = (needed_db(snrs_db, own, total) for own in errors)
    print(f"{name}: {errors[0]} and {errors[1]} errors in {total} at {snrs_db} dB; needs {best:.2f} and {ours:.2f} dB")
    return ours - best


if __name__ == "__main__":
    simulated = runpy.run_path(sys.argv[1])
    for each in sys.argv[2:] or simulated["CASES"]:
        print(f"{each}: the loss is {loss_db(simulated, each):.2f} dB")
