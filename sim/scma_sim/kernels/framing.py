"""`scma_golden.fec.framing.Framing.symbols`. Every code is linear, so a frame is a sum of rows of its generator."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.fec.field import from_bits, to_bits
from scma_golden.fec.framing import Framing
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.detect.layout import Places, places
from scma_sim.kernels.numbers.lanes import LANES, as_rows, convert, store_lanes

U = np.uint64
MOST_ENTRIES = 1 << 22
"""Of a generator. A larger one would take longer to make than it saves."""
ROW_BITS = 64 * LANES


class Generator(NamedTuple):
    rows: Ints
    """(run of sent bits, information symbol, bit from the lowest, lane), with 64 sent bits in each lane."""
    symbols: Places
    """(frame, sent bit): the symbol of the burst that carries it."""
    shifts: Places


@lru_cache(maxsize=4)
def _generator(framing: Framing) -> Generator | None:
    code, width = framing.code, framing.codebook.bits_per_symbol
    if code.information_bits * len(code.sent) > MOST_ENTRIES:
        return None
    units = from_bits(np.eye(code.information_bits, dtype=np.int64), code.bits_per_symbol)
    sent = to_bits(code.encode(units), code.bits_per_symbol, np.uint8)[:, code.sent]
    packed = np.packbits(np.pad(sent, ((0, 0), (0, -len(code.sent) % ROW_BITS))), axis=1, bitorder="little")
    rows = np.ascontiguousarray(packed).view("<i8").reshape(len(code.information), code.bits_per_symbol, -1, LANES)
    symbols, digits = np.divmod(framing.places, width)
    return Generator(np.moveaxis(rows[:, ::-1], 2, 0).copy(), places(symbols), places(width - 1 - digits))


def coded_symbols(framing: Framing, information: Ints, rng: np.random.Generator) -> Ints:
    if not (generator := _generator(framing)):
        return framing.symbols(information, rng)
    symbols = framing.codebook.draw_symbols(rng, len(information), framing.blocks * framing.clusters)
    _encode(generator, information, symbols.reshape(len(information), -1))
    return symbols.reshape(-1, framing.clusters, framing.codebook.users)


@kernel
def _encode(generator: Generator, information: Ints, symbols: Ints) -> None:
    """`symbols` comes with the filler, whose bits stay where there is no code bit."""
    rows, words = as_rows(generator.rows), np.empty(len(generator.rows) * LANES, np.int64)
    for burst in range(len(information)):
        for frame in range(information.shape[2]):
            for run in range(len(rows)):
                total = convert(0, words)
                for symbol in range(rows.shape[1]):
                    for bit in range(rows.shape[2]):
                        total = total ^ rows[run, symbol, bit] & -(information[burst, symbol, frame] >> bit & 1)
                store_lanes(words, run * LANES, total)
            for bit in range(generator.symbols.shape[1]):
                place, shift = generator.symbols[frame, bit], np.int64(generator.shifts[frame, bit])
                symbols[burst, place] = (
                    symbols[burst, place] & ~(1 << shift) | (words[U(bit >> 6)] >> (bit & 63) & 1) << shift
                )
