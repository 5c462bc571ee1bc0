"""The SCMA encoder in fixed point."""

from dataclasses import replace

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.detector import rounded_codewords


def superpose(design: Design, symbols: Ints) -> Fixed:
    """Symbols (cluster, user) to the exact sums (2, cluster, resource) of their rounded codewords."""
    codewords, users_on = rounded_codewords(design), design.link.codebook.graph.users_on
    sums = [
        codewords.raw[:, resource, np.arange(len(users)), symbols[:, list(users)]]
        @ np.isin(users, design.sending_users)
        for resource, users in enumerate(users_on)
    ]
    return replace(codewords, raw=np.stack(sums, axis=-1))
