"""Word lengths that can be built, but are too narrow to work."""

from scma_golden.describe.word_lengths import WordLengths
from scma_golden.numbers.format import Format

LEAST_BITS = {
    "sample": (1, 2),
    "channel": (1, 3),
    "n0": (0, 3),
    "spectrum": (1, 4),
    "twiddle": (0, 3),
    "inverse": (1, 2),
    "value": (1, 3),
    "gain": (0, 2),
    "total": (5, 0),
    "mean": (1, 2),
    "log_variance": (1, 0),
    "point": (0, 3),
    "precision": (2, 0),
    "metric": (3, 0),
    "cost": (3, 0),
    "path_gain": (1, 3),
    "llr": (1, 0),
}
"""Integer and fraction bits. One fewer of either about doubles a preset's errors, or worse, at an SER near 1e-2."""


def too_narrow(word_lengths: WordLengths) -> list[str]:
    """A line for each such signal."""
    lines = []
    for name, (integer, fraction) in LEAST_BITS.items():
        format: Format = getattr(word_lengths, name)
        least = Format(format.signed, max(format.integer, integer), max(format.fraction, fraction))
        if least != format:
            lines.append(
                f"word_lengths.{name}={format} is too narrow to work well in fixed point: "
                f"use {least} or wider, and measure the loss with scma quantize"
            )
    return lines
