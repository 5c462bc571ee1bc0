"""Curves from formulas, to draw over a study's."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.theory import CHANNELS, psk_ser, qam_ser, union_bound
from scma_golden.errors import InputError, unknown

OVERLAYS = ("union", "psk", "qam")
PLAIN_KEYS = {"receiver", "codebook", "codewords", "word_lengths", "waveform", "channel", "group_users", "metrics"}
"""Those of a flat link with nothing that the union bound leaves out."""

Overlay = tuple[str, Callable[[float], float]]
"""Its label, and its rate by Es/N0."""


def overlay_for(name: str, design: Mapping[str, Any], rate: str) -> Overlay:
    """`design` is as a study's identity has it."""
    if name not in OVERLAYS:
        raise unknown("overlay", name, OVERLAYS)
    if rate not in ("ser", "ber") or "code" in design or design.get("antennas", 1) > 1:
        raise InputError(f"--overlay {name} is the SER or the BER with no code and one antenna: leave it out")
    if "codewords" not in design:
        raise InputError("--overlay needs the link, which these results do not have: run the study again")
    channel = design.get("channel")
    book = Codebook(np.array(design["codewords"]["real"]) + 1j * np.array(design["codewords"]["imag"]))
    if name == "union":
        if channel not in CHANNELS or design.keys() - PLAIN_KEYS - {"snr_offset_db"}:
            raise InputError("--overlay union is for the links awgn, downlink and uplink, with any codebook")
        return "union bound", lambda snr_db: union_bound(book, str(channel), snr_db, rate == "ber")
    bits, rest = divmod(book.bits_per_cluster, book.resources)
    if rest or channel not in (*CHANNELS, "multipath"):
        raise InputError(f"--overlay {name} needs a whole number of bits a resource, and AWGN or Rayleigh fading")
    ser = psk_ser if name == "psk" else qam_ser
    # With Gray labels, nearly every wrong symbol has one wrong bit.
    share = 1 / bits if rate == "ber" else 1
    return f"orthogonal {1 << bits}-{name.upper()}", lambda snr_db: share * ser(bits, snr_db, channel != "awgn")
