"""What the tests of the simulated board share: a small link, and serial lines with faults."""

import numpy as np
import pytest

from scma_golden.ports import Trial
from scma_golden.tester.core import run_trial
from scma_hdl.board.uart import byte_count
from scma_hdl.cores import make_core
from scma_hdl.pipeline.bundle import width
from scma_sim.rtl.payloads import encode, input_payloads, stream_arrays

CODEBOOK = "3 2 2\n1 0 -1 0\n0 0 0 0\n0 0 0 0\n0 1 0 -1\n0.3 0.6 -0.3 -0.6\n0.6 0.3 -0.6 -0.3\n"
shares_the_tester = pytest.mark.xdist_group("tester")


def write_link(folder):
    (folder / "three.cb").write_text(CODEBOOK)
    (folder / "link.toml").write_text("preset = 'awgn'\ncodebook = 'three.cb'")
    return str(folder / "link.toml")


def trial_bytes(design, lengths):
    """For trials of so many clusters: the tester's input, and its model's output, trial by trial."""
    core = make_core("tester", design)
    taken, given = (byte_count(width(formats)) for formats in (core.takes, core.gives))
    trials = [Trial.at(design, -5, clusters, np.random.SeedSequence(seed)) for seed, clusters in enumerate(lengths)]
    totals = (encode(core.gives, stream_arrays(run_trial(design, trial)))[0] for trial in trials)
    return (
        [input_payloads(design, trial)[0].to_bytes(taken, "little") for trial in trials],
        [total.to_bytes(given, "little") for total in totals],
    )


class Line:
    """Passes everything on to a port, and keeps what went each way."""

    def __init__(self, port):
        self.port, self.written, self.returned = port, b"", b""

    def __getattr__(self, name):
        return getattr(self.port, name)

    def write(self, data):
        self.written += data
        self.port.write(self.spoilt(data))

    def read(self):
        # Bytes that are lost do not make the line quiet.
        while (data := self.port.read()) and not (data := self.spoilt(data)):
            pass
        self.returned += data
        return data

    def spoilt(self, data):
        return data


class BadLine(Line):
    """Drops, doubles and corrupts bytes, both ways."""

    def __init__(self, port, rate, seed=0):
        super().__init__(port)
        self.rate, self.rng = rate, np.random.default_rng(seed)

    def spoilt(self, data):
        def fault(byte):
            return [[], [byte, byte], [byte ^ 1 << self.rng.integers(8)], [0x7E], [0x7D]][self.rng.integers(5)]

        return b"".join(bytes(fault(byte) if self.rng.random() < self.rate else [byte]) for byte in data)
