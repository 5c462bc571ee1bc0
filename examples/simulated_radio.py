"""A simulated radio for the link `air`: echoes, an amplifier, a carrier offset, phase noise, a DC offset and noise.

    python examples/simulated_radio.py tx.cf32 rx.cf32

It is made of this project's own channel models. gnuradio_channel.py does the same with GNU Radio's.
"""

import argparse
from pathlib import Path

import numpy as np

from scma_golden.transmit.bursts import recorded, through_channel
from scma_sim import load_design
from scma_sim.files.atomic import write_atomically

RADIO = {"sample_rate_mhz": 30.72, "backoff_db": 10, "carrier_offset_hz": 200e3, "phase_noise_deg": 1}
DC_OFFSET, SILENCE = 0.01 + 0.005j, 1000


def through_radio(sent, snr_db, seed):
    link, rng = load_design("air", RADIO).link, np.random.default_rng(seed)
    # The channel models expect a power of 1 on each subcarrier in use.
    power = np.mean(abs(sent[sent != 0]) ** 2) / link.multicarrier.occupancy
    arrived = through_channel(link, np.pad(sent / np.sqrt(power), SILENCE), rng, unit_power=True)
    return recorded(link, arrived, snr_db, rng) + DC_OFFSET


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sent", type=Path, help="raw cf32 samples")
    parser.add_argument("received", type=Path, help="where the samples go; it is overwritten")
    parser.add_argument("--snr", type=float, default=30, help="Es/N0 in dB")
    parser.add_argument("--seed", type=int, default=0, help="of the channel and the noise")
    given = parser.parse_args()
    received = through_radio(np.fromfile(given.sent, "<c8").astype(complex), given.snr, given.seed)
    write_atomically(given.received, received.astype("<c8").tobytes())
