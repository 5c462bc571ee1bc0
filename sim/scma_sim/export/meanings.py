"""What a datasheet says of a stream's packets and fields."""

from scma_golden.tables.modem.report import REPORT_BYTES
from scma_golden.tables.modem.tester import Kind
from scma_hdl.receive.modem.core import ModemCore
from scma_hdl.tester.modem import ModemTesterCore
from scma_hdl.transmit.modem.modem_tx import ModemTxCore

LLR = "log P(0) − log P(1) of each user's bits, the most significant first"
MEANINGS = {
    "sample": "Time-domain sample n of a block. A receiver takes no prefix, and a transmitter gives it first.",
    "channel": "The plain DFT of the taps, at bin n. Scale each block so that its mean power, with `n0`, is about 1.",
    "n0": "The variance of the complex noise at bin n.",
    "mean": "An unbiased estimate of a resource's superposed value, whose mean power is 1.",
    "means": "Each resource's superposed value, whose mean power is 1.",
    "log_variance": "log2 of the variance of the complex noise and interference on a resource.",
    "gains": "The channel of each user of a resource, in the order of the edges. Spare ones are ignored.",
    "matched": "Hᴴy: each user's matched filter, in the order of the edges. Spare ones are ignored.",
    "powers": "The diagonal of HᴴH: each user's power at all antennas. Scale H and y so that its mean is about 1.",
    "couplings": "The entries of HᴴH above its diagonal, row by row.",
    "below": "1 if the cluster's block is below the SNR at which the receiver switches.",
    "priors": f"What is known beforehand: {LLR}.",
    "symbols": "Each user's symbol, from 0.",
    "llrs": f"{LLR}, less their priors.",
    "bits": "One bit of information from each user's frame.",
    "holds": "Parity OK: 1 if all the burst's frames satisfy every parity check, or with a CRC have had it hold.",
    "rounds": "How many rounds the burst took.",
    "byte": "A byte of a file, or of a stream of any length.",
    "key": "The seed of a trial's symbols and noise.",
    "last_word": "One less than the number of clusters in the trial.",
    "deviation": "Of the noise's real part, and of its imaginary part: the root of half its variance.",
    "user_errors": "Each user's wrong symbols in the trial.",
    "bit_errors": "All users' wrong bits in the trial.",
    "squared_errors": "The sum over clusters of the square of each one's wrong symbols.",
}
ANTENNA_MEANINGS = {
    "sample": "Sample n of a block at one antenna, with no prefix. A block comes whole from each antenna in turn.",
    "channel": (
        "The channel to that antenna at bin n, of each user of the bin's resource in rising order. "
        "Scale each block so that a user's power, summed over the antennas, is about 1."
    ),
    "n0": "The variance of the complex noise at bin n. The last antenna's counts for all.",
}
"""Those of a receiver on an uplink with a channel matrix."""
OWN_MEANINGS: dict[type, dict[str, str]] = {
    ModemCore: {
        "sample": "A sample of the ADC. A burst's RMS may be anywhere from 1/256 to 1/4 of full scale.",
        "byte": "A byte of a burst, or of its report.",
    },
    ModemTesterCore: {
        "data": "A sample, with its real part in the low 12 bits; a byte; or a setting.",
        "kind": f"What `data` is, from 0: {', '.join(kind.name.lower() for kind in Kind)}. The last starts the trial.",
        "column_errors": "Each user's wrong symbols, or with a code wrong bits, in the whole bursts.",
        "frame_errors": "The frames that have any error. Without a code, a frame is one user's symbols of a block.",
        "whole_bursts": "The bursts that gave as many bytes as were sent.",
        "good_bursts": "Those of them whose CRC was OK.",
        "rounds": "With a code, the rounds of all the frames.",
        "overruns": "The tester waits for the modem, so anything but 0 is a fault.",
    },
}
"""Where a core's fields have other meanings than the usual ones."""
PACKETS: dict[type, str] = {
    ModemCore: (
        "The input is the ADC's samples. It is always ready, and its `tlast` has no effect. "
        "Samples that come faster than the throughput above cause overruns, which are counted.\n"
        f"An output packet is one burst's bytes and then a report of {REPORT_BYTES} bytes, with `tlast` on its last. "
        "Bit 0 of that last byte says that the CRC is OK. The manual's page on the modem lays the report out. "
        "A full burst of {taken} samples gives {given} bytes."
    ),
    ModemTesterCore: (
        "An input packet is one trial: up to a burst's samples, its bytes, and the settings. "
        "The last word starts it, and it gives one output."
    ),
    ModemTxCore: (
        "An input packet is a file, of any length from one byte, with `tlast` on its last byte. "
        "An output packet is one burst, with `tlast` on its last sample. "
        "A full burst carries {taken} bytes in {given} samples, and a file's last has only the blocks that it needs."
        "\nA burst begins only when all its bytes are in, so a pause of the input never breaks one."
    ),
}
"""For each core that marks the ends of its packets, with the inputs `taken` and the outputs `given` of a full burst."""
