"""Designs that can be built, but whose fixed point is too coarse to work."""

from math import ceil, log2, log10

from scma_golden.describe.design import Design
from scma_golden.describe.link import Link
from scma_golden.describe.word_lengths import WordLengths
from scma_golden.numbers.format import Format

LEAST_BITS = {
    "sample": (2, 5),
    "channel": (1, 5),
    "n0": (0, 8),
    "spectrum": (2, 6),
    "twiddle": (0, 5),
    "inverse": (4, 3),
    "value": (2, 4),
    "log": (0, 3),
    "gain": (1, 4),
    "total": (7, 3),
    "moment": (0, 3),
    "mean": (1, 3),
    "log_variance": (3, 0),
    "point": (0, 4),
    "precision": (6, 0),
    "metric": (4, 0),
    "cost": (4, 0),
    "path_gain": (1, 4),
    "llr": (1, 0),
}
"""Integer and fraction bits. With these, and one signal narrowed, no preset doubles its errors at an SER near 1e-3."""
FINER_WITH_SIZE = ("sample", "channel", "n0", "spectrum", "twiddle", "inverse", "value", "mean", "point", "path_gain")
"""These need one more fraction bit at M = 8, and two from 16 on."""


def least_bits(design: Design) -> dict[str, tuple[int, int]]:
    """`LEAST_BITS`, with more where a link needs them."""
    link, least = design.link, dict(LEAST_BITS)
    if link.waveform == "ofdm":  # it works at a higher SNR, but its one tap weighs nothing
        least |= {"spectrum": (2, 7), "value": (1, 3), "log": (0, 2), "gain": (0, 0)}
    if link.has_gains:
        least |= {"mean": (2, 4)}
    if len(link.group_users) > 1:
        least |= {"mean": (2, 3 + ceil(log2(10) * _weakest_db(link) / 20)), "log_variance": (4, 0)}
    if link.code:
        # The plain default costs a fraction of a dB, which only a steep curve makes into many errors.
        least |= {"metric": (4, 2)} | ({} if design.word_lengths.llr == WordLengths.llr else {"llr": (3, 2)})
    more = min(max(link.codebook.bits_per_symbol - 2, 0), 2)
    return least | {name: (least[name][0], least[name][1] + more) for name in FINER_WITH_SIZE}


def too_narrow(design: Design) -> list[str]:
    """A line for each signal that has fewer bits than those."""
    lines = []
    for name, (integer, fraction) in least_bits(design).items():
        format: Format = getattr(design.word_lengths, name)
        least = Format(format.signed, max(format.integer, integer), max(format.fraction, fraction))
        if least != format:
            lines.append(
                f"word_lengths.{name}={format} is too narrow to work well in fixed point: "
                f"use {least} or wider, and measure the loss with scma quantize"
            )
    return lines


def too_weak(design: Design) -> str | None:
    """A line if the weakest group is so far down that the default formats about double its errors, or worse."""
    link, equalizer = design.link, design.receiver.equalizer
    is_gfdm_mmse = equalizer and equalizer.name == "mmse" and link.subsymbols > 1
    most_db = 34 if link.is_flat else 13 if is_gfdm_mmse else 17
    if len(link.group_users) < 2 or (down_db := _weakest_db(link)) <= most_db:
        return None
    return (
        f"the weakest group is {down_db:.3g} dB down, and beyond {most_db} dB this receiver's fixed point may make "
        "far more errors: compare with floating point, or bring groups_db closer"
    )


def _weakest_db(link: Link) -> float:
    """How far the last group is below the first."""
    powers, groups = link.codebook.powers, link.group_users
    return round(10 * log10(powers[: groups[0]].sum() / powers[-groups[-1] :].sum()), 6)
