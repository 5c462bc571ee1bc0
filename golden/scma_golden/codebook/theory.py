"""Error rates from formulas: a codebook's union bound, and PSK and QAM with no other user on their resource.

They rest on Craig's form of the Gaussian tail, Q(x) = ∫ exp(−x² / 2sin²θ) dθ / π over a quarter turn.
"""

from functools import reduce
from typing import Any

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.contraction import Contraction
from scma_golden.errors import InputError, unknown

CHANNELS = ("awgn", "downlink", "uplink")
MOST_EVENTS = 1 << 22
"""In any one table of the union bound."""
ANGLES = 24
STEP = 1e-20


def _quadrature(end: float) -> tuple[Floats, Floats]:
    """sin²θ from 0 to `end`, and the weights of an integral over it that is divided by π."""
    nodes, weights = np.polynomial.legendre.leggauss(ANGLES)
    return np.sin((nodes + 1) * end / 2) ** 2, weights * end / (2 * np.pi)


def _mean_tail(exponent: Floats, fades: bool) -> Floats:
    """The mean of exp(−exponent · |h|²), for a gain h of 1 or a Rayleigh one."""
    return 1 / (1 + exponent) if fades else np.exp(-exponent)


def union_bound(codebook: Codebook, channel: str, snr_db: float, counts_bits: bool = False) -> float:
    """On the SER of maximum likelihood, or on its BER, over every pair of clusters. It may exceed 1."""
    if channel not in CHANNELS:
        raise unknown("channel of a union bound", channel, CHANNELS)
    graph, sizes = codebook.graph, codebook.sizes
    if Contraction(graph.users_on, [size**2 for size in sizes]).largest > MOST_EVENTS:
        raise InputError("the codebook is too large for its union bound to be summed: leave that out")

    def squares(resource: int) -> Floats:
        """With an axis for each of its users' pairs of symbols."""
        own = (codebook.scaled[user, resource, : sizes[user]] for user in graph.users_on[resource])
        gaps = [np.subtract.outer(values, values).ravel() for values in own]
        if channel == "uplink":
            return reduce(np.add.outer, [abs(gap) ** 2 for gap in gaps])
        return np.abs(reduce(np.add.outer, gaps)) ** 2

    def weights(size: int) -> Complexes:
        """Of a user's pairs. The imaginary part of a product of these counts the errors, with nothing subtracted."""
        differences = np.bitwise_xor.outer(np.arange(size), np.arange(size)).ravel()
        errors = np.bitwise_count(differences) if counts_bits else differences > 0
        return np.array((1 + 1j * STEP * errors) / size)

    tables, n0, total = list(map(squares, range(codebook.resources))), 10 ** (-snr_db / 10), 0.0
    of_users: list[Any] = [part for user, size in enumerate(sizes) for part in (weights(size), [user])]
    for sine, weight in zip(*_quadrature(np.pi / 2), strict=True):
        factors = (_mean_tail(table / (4 * n0 * sine), channel != "awgn") for table in tables)
        operands = list(of_users)
        for factor, users in zip(factors, graph.users_on, strict=True):
            operands += [factor, list(users)]
        total += weight * np.einsum(*operands, [], optimize=("greedy", MOST_EVENTS)).imag / STEP
    return float(total / (codebook.bits_per_cluster if counts_bits else codebook.users))


def psk_ser(bits: int, snr_db: float, fades: bool) -> float:
    size = 1 << bits
    sines, weights = _quadrature(np.pi * (size - 1) / size)
    return float(weights @ _mean_tail(10 ** (snr_db / 10) * np.sin(np.pi / size) ** 2 / sines, fades))


def qam_ser(bits: int, snr_db: float, fades: bool) -> float:
    """Of a square grid, or for an odd number of bits of one that is twice as wide as it is high."""
    sides = np.array([1 << bits // 2, 1 << (bits + 1) // 2])
    exponent, shares = 3 * 10 ** (snr_db / 10) / (sides @ sides - 2), 2 * (1 - 1 / sides)
    # Up to an eighth of a turn, the integral is the square of the tail.
    tail, squared = (
        weights @ _mean_tail(exponent / sines, fades) for sines, weights in map(_quadrature, (np.pi / 2, np.pi / 4))
    )
    return float(shares.sum() * tail - shares.prod() * squared)
