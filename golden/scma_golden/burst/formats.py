"""A link's bursts, in the format that it has."""

from dataclasses import replace

from scma_golden.arrays import Complexes
from scma_golden.burst.format1 import header as header_1
from scma_golden.burst.format1.layout import Layout as Layout1
from scma_golden.burst.format2 import header as header_2
from scma_golden.burst.format2.layout import Layout as Layout2
from scma_golden.burst.header import MAX_BURST_SAMPLES, Header, Transfer, burst_format
from scma_golden.burst.payload import MAX_ANSWERS, Plan
from scma_golden.errors import InputError, require_between
from scma_golden.link.link import Link

Layout = Layout1 | Layout2
LAYOUTS: dict[int, type[Layout]] = {Layout1.version: Layout1, Layout2.version: Layout2}


def layout_of(link: Link) -> Layout:
    return LAYOUTS[burst_format(link)](link)


def usual_plan(layout: Layout, blocks: int | None = None) -> Plan:
    """That of a file of one full burst. A coded link's burst is rounded up to whole frames."""
    link, blocks = layout.link, layout.usual_blocks if blocks is None else blocks
    require_between("--blocks", blocks, 1, MAX_ANSWERS)
    transfer = Transfer(False, 0, 0, length=0, crc=0, answers=-(-blocks // link.blocks_per_answer))
    if not (capacity := Plan(link, transfer).capacity):
        raise InputError(f"--blocks: {blocks} of this link's blocks hold less than a byte: give more")
    if (samples := layout.samples(transfer.answers * link.blocks_per_answer)) > MAX_BURST_SAMPLES:
        raise InputError(f"a burst would have {samples} samples, over the limit of {MAX_BURST_SAMPLES}: lower --blocks")
    return Plan(link, replace(transfer, length=capacity))


def make_burst(layout: Layout, header: Header, blocks: Complexes) -> Complexes:
    """From the payload's samples (block, prefix + N)."""
    if isinstance(layout, Layout1):
        return layout.assemble(header_1.modulate_header(layout, header), blocks)
    return layout.assemble(header_2.modulate_header(layout, header), blocks)
