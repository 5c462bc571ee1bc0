"""The SCMA encoder."""

import numpy as np

from scma_golden.link.design import Design
from scma_golden.tables.detector import rounded_codewords
from scma_golden.tables.transmitter import superposition_format
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import look_up, total


class Encoder(Datapath):
    """From a cluster's symbols to its resources, on every clock. Uses no multipliers.

    Bit-exact with `scma_golden.transmit.encoder.superpose`.
    """

    def __init__(self, design: Design) -> None:
        codebook, codewords = design.link.codebook, rounded_codewords(design)
        super().__init__(ports.sent_symbols(design), [Complex.of(superposition_format(design))] * codebook.resources)
        symbols, zero = dict(zip(design.sending_users, self.inputs, strict=True)), self.valid.constant(0)
        sums = []
        for resource, users in enumerate(codebook.graph.users_on):
            tables = (codewords[:, resource, port].apply(np.transpose) for port in range(len(users)))
            sent = [look_up(symbols[user], table) for user, table in zip(users, tables, strict=True) if user in symbols]
            sums.append(Complex(*map(total, zip(*sent or [[zero, zero]], strict=True))))
        self.give(self.valid, sums)
