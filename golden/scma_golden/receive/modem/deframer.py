"""From the receiver's answers to a burst's bytes."""

from scma_golden.arrays import Ints
from scma_golden.burst.header import Header
from scma_golden.burst.payload import Plan
from scma_golden.link.link import Link


def payload_bytes(link: Link, header: Header, symbols: Ints) -> bytes:
    """The whole bytes that the answers hold, up to the burst's length."""
    plan, answers = Plan(link, header.transfer), symbols.reshape(-1, *link.answer_shape)
    length = min(len(plan.part(header.number)), len(answers) * plan.answer_bits // 8)
    return plan.descrambled(header.number, answers, length)
