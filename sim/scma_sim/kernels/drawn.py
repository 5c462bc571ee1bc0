"""Blocks that a kernel has just drawn for a link."""

from scma_golden.link.received import Received


class Drawn(Received):
    """They fit their link and are finite, and on a flat link only their gains fade and all have one `n0`.

    Checking that would take a tenth of a quick study's time. A slice of them is a plain `Received`.
    """
