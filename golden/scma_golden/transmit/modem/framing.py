"""A channel code's frames on a burst's clusters, with a filler that hardware can make."""

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.fec.field import from_bits
from scma_golden.link.link import Link
from scma_golden.tables.modem_tx import FILLER_START
from scma_golden.waveform.training import prbs


def encode_frames(link: Link, information: Ints) -> Ints:
    """From (answer, bit, user) to symbols (cluster, user). The known sequence fills each answer's last block."""
    assert link.code
    answers, users, width = len(information), link.codebook.users, link.codebook.bits_per_symbol
    codewords = link.code.encode(information.swapaxes(1, 2).reshape(answers * users, -1))[:, link.code.sent]
    spare = link.blocks_per_answer * link.clusters * width - len(link.code.sent)
    filler = np.tile(prbs(spare * users, FILLER_START).reshape(spare, users).T, (answers, 1))
    symbols = from_bits(np.hstack([codewords, filler]), width)
    return symbols.reshape(answers, users, -1).swapaxes(1, 2).reshape(-1, users)
