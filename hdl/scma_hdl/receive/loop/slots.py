"""How many bursts a coded core has in flight."""

from math import ceil

from scma_golden.link.design import Design
from scma_golden.tables.decoder import min_sum
from scma_hdl import ports
from scma_hdl.fec.decode.layered import message_formats
from scma_hdl.pipeline.bundle import width
from scma_hdl.pipeline.pipeline import WIDEST_BLOCK_RAM_DEPTH
from scma_hdl.receive.loop.detection import cluster_period, kept_messages
from scma_hdl.receive.loop.layout import BankLayout

BLOCK_RAM_BITS = 18 * 1024
RAM_BUDGET = 128
"""Of the 85F's 208 block RAMs. The detector's delay lines need some too."""
RAM_BUDGET_BEHIND_AN_EQUALIZER = 48
"""In a modem, what comes before the coded core has most of them."""


def slots_for(design: Design, layout: BankLayout) -> int:
    """As many as keep the busiest engine at work, if the RAMs allow, and at least one."""
    link, checks = design.link, layout.layers * layout.size
    clusters = link.framing.data_clusters
    detecting, decoding = clusters * cluster_period(design), checks * design.loop.inner
    # The parity pass and the loading hold a slot too.
    useful = (detecting + decoding + checks + clusters) // max(detecting, decoding)
    budget = RAM_BUDGET if link.is_flat and not link.has_channel_matrix else RAM_BUDGET_BEHIND_AN_EQUALIZER
    return next((slots for slots in range(useful, 1, -1) if block_rams(design, layout, slots) <= budget), 1)


def block_rams(design: Design, layout: BankLayout, slots: int) -> int:
    """An estimate for the RAMs that grow with the slots."""
    framing = design.link.framing
    shared = [
        (width(ports.equalized(design)), framing.blocks * framing.clusters),
        (width(kept_messages(design)), framing.data_clusters),
        (framing.frames * design.word_lengths.llr.width, len(framing.code.sent)),
        (framing.frames * width(message_formats(design)), layout.layers * layout.size),
    ]
    banks = sum(_blocks(framing.frames * min_sum(design).belief.width, depth) for depth in layout.depths)
    return slots * banks + sum(_blocks(bits, slots * depth) for bits, depth in shared)


def _blocks(bits: int, depth: int) -> int:
    return ceil(bits * max(1 << (depth - 1).bit_length(), WIDEST_BLOCK_RAM_DEPTH) / BLOCK_RAM_BITS)
