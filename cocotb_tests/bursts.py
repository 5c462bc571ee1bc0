"""What the benches of the modem's transmitter share: short bursts, and the model's values as a stream's arrays."""

from dataclasses import replace

import numpy as np

from scma_golden.burst.format2.header import to_bytes
from scma_golden.fec.field import to_bits
from scma_golden.tables.modem_tx import burst_tables
from scma_golden.transmit.modem.cutter import cut

BLOCKS = 10
"""More than lie between two pilots."""
BOTH = ["shaped", "shaped_coded"]


def short_tables(design):
    """A stream runs out of numbers after three bursts."""
    return replace(burst_tables(design, BLOCKS), most_bursts=3)


def some_streams(tables):
    rng, capacity = np.random.default_rng(1), tables.capacity
    return [rng.bytes(length) for length in (capacity + 1, 0, capacity, 3 * capacity + 7, 1)]


def some_bursts(tables):
    return list(cut(tables, ([stream] for stream in some_streams(tables))))


def descriptions(bursts):
    return {
        "length": np.array([len(burst.octets) for burst in bursts]),
        "is_open": np.array([burst.header.transfer.is_open for burst in bursts]),
        "file_crc": np.array([burst.header.transfer.crc for burst in bursts]),
        "number": np.array([burst.header.number for burst in bursts]),
        "crc": np.array([burst.header.crc for burst in bursts]),
    }


def all_bytes(bursts):
    return np.frombuffer(b"".join(burst.octets for burst in bursts), np.uint8)


def headers(tables, bursts):
    return list(np.array([list(to_bytes(tables.layout, burst.header)) for burst in bursts]).T)


def words(symbols, widths):
    """From (row, column), with the first column in the top bits."""
    bits = np.hstack([to_bits(column[:, None], width) for column, width in zip(symbols.T, widths, strict=True)])
    return bits @ (1 << np.arange(bits.shape[1])[::-1])


def lasts(lengths):
    return np.isin(np.arange(sum(lengths)), np.cumsum(lengths) - 1)


def marked_words(parts, widths):
    """From each burst's symbols (row, column)."""
    return {"bits": words(np.vstack(parts), widths), "last": lasts([len(part) for part in parts])}


def slot_items(link, slots):
    """Those of one burst."""
    known = iter(2 * slots.bits[0] + slots.bits[1])
    clusters = iter(words(slots.symbols, link.codebook.user_bits).reshape(-1, link.clusters))
    blocks = [next(known if is_known else clusters) for is_known in slots.is_known]
    lengths = [len(block) for block in blocks]
    flags = {"is_known": slots.is_known.repeat(lengths), "ends_block": lasts(lengths), "last": lasts([sum(lengths)])}
    return {"bits": np.concatenate(blocks), **flags}
