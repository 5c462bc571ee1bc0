"""Channels, as the taps or the gains that each block meets."""

from collections.abc import Callable

import numpy as np

from scma_golden.arrays import Complexes


def complex_normal(rng: np.random.Generator, shape: tuple[int, ...]) -> Complexes:
    """Circular Gaussian values of variance 1."""
    values: Complexes = rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0] * np.sqrt(0.5)
    return values


def awgn(rng: np.random.Generator, blocks: int, taps: int) -> Complexes:
    return np.ones((blocks, 1), dtype=np.complex128)


def multipath(rng: np.random.Generator, blocks: int, taps: int) -> Complexes:
    """Rayleigh taps of equal power that sum to 1, drawn anew for each block."""
    return complex_normal(rng, (blocks, taps)) * float(taps**-0.5)


CHANNELS: dict[str, Callable[[np.random.Generator, int, int], Complexes]] = {"awgn": awgn, "multipath": multipath}


def uplink(rng: np.random.Generator, blocks: int, users: int, resources: int) -> Complexes:
    """Rayleigh gains of mean power 1, independent for each cluster, user and resource."""
    return complex_normal(rng, (blocks, users, resources))


USER_CHANNELS: dict[str, Callable[[np.random.Generator, int, int, int], Complexes]] = {"uplink": uplink}
"""The channels of a flat link on which each user has gains of its own."""
