"""The bit-accurate model of the modem's transmitter: bytes in, samples out."""

from scma_golden.arrays import Ints
from scma_golden.burst.payload import Plan
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem_tx import BurstTables
from scma_golden.transmit.modem.burst_modulator import modulate_burst
from scma_golden.transmit.modem.cutter import Burst
from scma_golden.transmit.modem.framing import encode_frames
from scma_golden.transmit.modem.slots import fill_slots


def payload_symbols(link: Link, burst: Burst) -> Ints:
    """(cluster, user)"""
    information = Plan(link, burst.header.transfer).to_symbols(burst.header.number, burst.octets)
    return encode_frames(link, information) if link.code else information.reshape(-1, link.codebook.users)


def send_burst(design: Design, tables: BurstTables, burst: Burst) -> Fixed:
    """The samples (2, sample) of one of the bursts that `cut` gives."""
    slots = fill_slots(tables.layout, burst.header, payload_symbols(design.link, burst))
    return modulate_burst(design, tables, slots)
