"""The normal equations of an uplink with a channel matrix. On a flat or OFDM link they are the matched filter."""

from typing import NamedTuple

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.ports import FixedReceived
from scma_golden.receive.builtin import MatchedFilter, ZeroForcing
from scma_golden.receive.matched import spectra
from scma_golden.tables.gram import users_by_subcarrier
from scma_sim.kernels.attachment import EQUALIZER_KERNELS, EqualizerKernel
from scma_sim.kernels.clusters import GramClusters
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.numbers.lanes import LANES, Rows, as_rows
from scma_sim.kernels.numbers.matrices import add_product
from scma_sim.kernels.numbers.tiles import Tiles, Workspace


class NormalEquations(NamedTuple):
    """`scma_golden.receive.equalize.vector.NormalEquations`, as (tile, r, k, row, column, part, lane)."""

    diagonal: Tiles
    couplings: Tiles
    matched: Tiles


def normal_equations(link: Link, received: Received, n0: Floats, weights: Floats, room: Workspace) -> NormalEquations:
    """`weights` (side, r) has a[r], and b[r] too if there are couplings."""
    users, (sides, subsymbols) = users_by_subcarrier(link), weights.shape
    shape, ports = (-(-len(received) // LANES), subsymbols, len(users)), users.shape[1]
    found = NormalEquations(
        diagonal=room.zeros("diagonal", (*shape, ports, ports, 2, LANES)),
        couplings=room.zeros("couplings", (shape[0] * (sides - 1), *shape[1:], ports, ports, 2, LANES)),
        matched=room.zeros("matched", (*shape, ports, 1, 2, LANES)),
    )
    bins, channel = (np.ascontiguousarray(each, np.complex128) for each in (spectra(link, received), received.channel))
    _accumulate(bins, channel, np.asarray(n0, np.float64) ** -0.5, users, weights, found)
    return found


def matched_clusters(link: Link, received: Received) -> GramClusters:
    found = normal_equations(link, received, received.n0, np.ones((1, 1)), Workspace())
    return GramClusters(found.matched[:, 0], found.diagonal[:, 0])


@EQUALIZER_KERNELS.to(MatchedFilter, ZeroForcing)
def matched_kernel(design: Design, is_fixed: bool) -> EqualizerKernel | None:
    def equalize(received: Received | FixedReceived) -> tuple[GramClusters, None]:
        assert isinstance(received, Received)
        return matched_clusters(design.link, received), None

    return equalize if design.link.has_senders and not is_fixed else None


@helper
def _gather(values: Complexes, user: int, bin: int, tile: int, scales: Floats, weight: float, column: Tiles) -> None:
    """Into a column (antenna, part, lane), from values (block, antenna, user, N). A user of −1 has zeros."""
    for lane in range(LANES):
        block = min(tile * LANES + lane, len(values) - 1)
        for antenna in range(values.shape[1]):
            value = values[block, antenna, user, bin] * (scales[block] * weight * (user >= 0))
            column[antenna, 0, lane], column[antenna, 1, lane] = value.real, value.imag


@kernel
def _accumulate(
    bins: Complexes, channel: Complexes, scales: Floats, users: Ints, weights: Floats, found: NormalEquations
) -> None:
    (subcarriers, ports), (sides, subsymbols), antennas = users.shape, weights.shape, bins.shape[1]
    responses, heard = np.empty((sides, antennas, ports, 2, LANES)), np.empty((antennas, 1, 2, LANES))
    diagonal, couplings, matched = as_rows(found.diagonal), as_rows(found.couplings), as_rows(found.matched)
    by_side: Rows = as_rows(responses)
    as_one_user = bins.reshape(len(bins), antennas, 1, bins.shape[2])
    for tile in range(len(diagonal)):
        for bin in range(subcarriers * subsymbols):
            k, r = divmod(bin, subsymbols)
            _gather(as_one_user, 0, bin, tile, scales, 1.0, heard[:, 0])
            for side in range(sides):
                own = (k + side) % subcarriers
                for port in range(ports):
                    _gather(channel, users[own, port], bin, tile, scales, weights[side, r], responses[side, :, port])
                add_product(diagonal[tile, r, own], 1.0, by_side[side], True, by_side[side], False)
                add_product(matched[tile, r, own], 1.0, by_side[side], True, as_rows(heard), False)
            if sides > 1:
                add_product(couplings[tile, r, k], 1.0, by_side[0], True, by_side[1], False)
