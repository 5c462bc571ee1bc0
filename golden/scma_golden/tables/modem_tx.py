"""The sizes and constants of the modem's transmitter, and the links that it refuses."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.burst import payload
from scma_golden.burst.format2 import header
from scma_golden.burst.format2.layout import HEADER_BITS, Layout
from scma_golden.burst.formats import usual_plan
from scma_golden.burst.header import Transfer, burst_format, link_digests
from scma_golden.errors import InputError
from scma_golden.fec.ldpc import Ldpc
from scma_golden.fec.quasi_cyclic import base_matrix
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.numbers.fixed import Fixed
from scma_golden.waveform.dft_tables import unitary_factor
from scma_golden.waveform.training import REGISTER_BITS, REGISTER_TAP, prbs, qpsk

FILLER_START = 1 << 13
"""The bit of the known sequence from which the rest of a coded burst's last block is filled."""


@dataclass(frozen=True)
class ShiftRegister:
    """The sequence b[n] = b[n − len(first_bits)] xor b[n − tap]."""

    first_bits: tuple[int, ...]
    tap: int

    @classmethod
    def at(cls, start: int) -> "ShiftRegister":
        """The known sequence, from this bit on."""
        return cls(tuple(prbs(REGISTER_BITS, start).tolist()), REGISTER_TAP)


@dataclass(frozen=True)
class CodeTables:
    size: int
    """Of a circulant."""
    generator: Ints
    """(column of circulants, parity bit): the parity of the first information bit in each. The others' is rotated."""
    is_sent: Ints
    """(column of circulants,): 0 where it is punctured."""
    filler_rows: int
    """How many more bits each user needs to fill the last block."""
    filler: ShiftRegister


@dataclass(frozen=True)
class BurstTables:
    layout: Layout
    transfer: Transfer
    """A stream's, apart from its label, its length and whether it goes on."""
    capacity: int
    """The bytes of a full burst."""
    row_bits: int
    """Of a row of an answer: a cluster's bits, or with a code one bit of each user's frame."""
    most_bursts: int
    """In one stream."""
    header_bits: int
    header_fields: dict[str, int]
    """The width of each, in their order. The check follows them."""
    header_constants: dict[str, int]
    training: ShiftRegister
    header_scrambler: ShiftRegister
    payload_scrambler: ShiftRegister
    qpsk_level: Fixed
    """A known bin's real and imaginary parts, for the bit 0, with the factor that makes the DFT unitary."""
    short_period: Fixed
    """(2, L)"""
    code: CodeTables | None


@cache
def burst_tables(design: Design, blocks: int | None = None) -> BurstTables:
    """For bursts of `blocks` blocks, or by default the link's usual number."""
    link, formats = design.link, design.word_lengths
    if link.is_flat or burst_format(link) != Layout.version:
        has = "is flat" if link.is_flat else "has format 1"
        raise InputError(
            f"modem-tx sends bursts of format 2, and this link {has}: "
            "use the air link, or give gfdm or ofdm a window or active_subcarriers"
        )
    code = _code_tables(link) if link.code else None
    design.uncoded().require_fixed_point()
    layout = Layout(link)
    plan = usual_plan(layout, blocks)
    transfer = Transfer(False, *link_digests(link), 0, 0, plan.transfer.answers, is_stream=True)
    constants = {key: getattr(transfer, key) for key in ("is_stream", "is_symbols", "shape_digest", "values_digest")}
    return BurstTables(
        layout=layout,
        transfer=transfer,
        capacity=plan.capacity,
        row_bits=sum(link.coding.column_bits),
        most_bursts=payload.MAX_BURSTS,
        header_bits=HEADER_BITS,
        header_fields=header.FIELD_BITS,
        header_constants=constants | {"version": layout.version, "answers": transfer.answers},
        training=ShiftRegister.at(0),
        header_scrambler=ShiftRegister.at(header.SCRAMBLER_START),
        payload_scrambler=ShiftRegister.at(payload.SCRAMBLER_START),
        qpsk_level=Fixed.quantize(
            qpsk(np.zeros(2, np.int64))[0].real * unitary_factor(link.block_length), formats.spectrum
        ),
        short_period=Fixed.quantize(layout.short_period, formats.sample),
        code=code,
    )


def _code_tables(link: Link) -> CodeTables:
    assert link.code
    if flaw := _code_flaw(link):
        raise InputError(f"modem-tx cannot encode {link.code.name}: {flaw}")
    code, size = link.ldpc, base_matrix(link.ldpc)[1]
    firsts = np.arange(0, code.information_bits, size)
    codewords = code.encode((np.arange(code.information_bits) == firsts[:, None]).astype(np.int64))
    rows = link.blocks_per_answer * link.clusters * link.codebook.bits_per_symbol
    return CodeTables(
        size=size,
        generator=codewords[:, code.information_bits :],
        is_sent=np.isin(np.arange(0, code.length, size), code.sent).astype(np.int64),
        filler_rows=rows - len(code.sent),
        filler=ShiftRegister.at(FILLER_START),
    )


def _code_flaw(link: Link) -> str | None:
    code, fix = link.code, "so use a binary quasi-cyclic one, such as qc:576"
    if not isinstance(code, Ldpc) or code.field != 2:
        return f"it is no binary LDPC code, {fix}"
    if not code.is_plain:
        return f"it has a CRC, an interleaver or repeated bits, {fix}"
    if (size := base_matrix(code)[1]) == 1:
        return f"its matrix is not made of shifted identities, {fix}"
    if code.information_bits % size or code.information[-1] != code.information_bits - 1:
        return "its information does not fill its first columns of circulants, so use a code such as qc:576"
    if not link.codebook.is_even:
        return "the codebook's users differ in size, so use another codebook, or no code"
    return None
