"""How many dB the modem loses on `air` against the float receiver that is told everything, at an SER of 1e-2.

    python examples/modem_loss.py RADIO.py [CASE]...

The method is that of recording_loss.py. A case may name a number of paths, as filters:8 does.
A burst that the modem loses has every symbol wrong.
"""

import runpy
import sys
from dataclasses import replace

import numpy as np
from recording_loss import BURSTS, DESIGN, FADING_BURSTS, informed, needed_db, paths

from scma_golden import send_float
from scma_golden.receive.modem.adc import converted
from scma_golden.receive.modem.errors import flipped_bits
from scma_golden.transmit.bursts import LEVEL, draw_burst
from scma_sim import make_decoder, make_modem

SNRS_DB, FADING_SNRS_DB = [10.5, 11.5, 12.5, 13.5], [12.5, 14, 15.5, 17]


def loss_db(radio, name, bursts=None):
    base, _, tap_count = name.partition(":")
    case = replace(radio["CASES"][base], taps=int(tap_count)) if tap_count else radio["CASES"][base]
    link, decoder, modem, rng = DESIGN.link, make_decoder(DESIGN), make_modem(DESIGN), np.random.default_rng(0)
    snrs_db, usual_bursts = (FADING_SNRS_DB, FADING_BURSTS) if case.taps else (SNRS_DB, BURSTS)
    errors, total = np.zeros((2, len(snrs_db)), int), 0
    for seed in range(bursts or usual_bursts):
        burst = draw_burst(link, rng)
        blocks, power = send_float(DESIGN, burst.symbols)[:, link.prefix :], np.mean(abs(burst.samples) ** 2)
        taps = paths(radio, case, seed)
        total += burst.symbols.size
        for column, snr_db in enumerate(snrs_db):
            told = informed(blocks, taps, power * 10 ** (-snr_db / 10), rng)
            recorded = radio["record"](LEVEL * burst.samples, case, snr_db, np.random.default_rng(seed))
            payload = next((packet.payload for packet in modem([converted(recorded)])), None)
            flipped = flipped_bits(link, burst.payload, payload)
            errors[:, column] += np.sum(decoder(told) != burst.symbols), np.count_nonzero(flipped)
    best, ours = (needed_db(snrs_db, own, total) for own in errors)
    print(f"{name}: {errors[0]} and {errors[1]} errors in {total} at {snrs_db} dB; needs {best:.2f} and {ours:.2f} dB")
    return ours - best


if __name__ == "__main__":
    simulated = runpy.run_path(sys.argv[1])
    for each in sys.argv[2:] or ["filters:8"]:
        print(f"{each}: the loss is {loss_db(simulated, each):.2f} dB")
