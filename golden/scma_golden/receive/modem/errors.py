"""Which bits of a burst the modem got wrong."""

from dataclasses import replace

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst.formats import layout_of, usual_plan
from scma_golden.burst.payload import Plan
from scma_golden.link.link import Link


def flipped_bits(link: Link, sent: bytes, given: bytes | None) -> Ints:
    """As symbols (answer, row, column). A burst that is lost, or of another length, has every bit wrong."""
    if given is None or len(given) != len(sent):
        given = np.invert(np.frombuffer(sent, np.uint8)).tobytes()
    plan = Plan(link, replace(usual_plan(layout_of(link)).transfer, length=len(sent)))
    return plan.to_symbols(0, sent) ^ plan.to_symbols(0, given)
