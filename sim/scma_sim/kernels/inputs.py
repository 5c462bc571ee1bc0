"""A flat link's blocks as tiles for a detector."""

from functools import lru_cache

import numpy as np

from scma_golden.arrays import Complexes, Floats
from scma_golden.link.design import Design
from scma_golden.link.received import LEAST_SNR, Received
from scma_golden.numbers.format import Format
from scma_golden.numbers.log_tables import log_constant
from scma_golden.receive.chain import core_input, detector_input
from scma_sim.kernels.clusters import AnyClusters, without_gains
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.detect.observation import clusters_of, with_gains
from scma_sim.kernels.equalize.matched import matched_clusters
from scma_sim.kernels.equalize.spectrum import divide_channel
from scma_sim.kernels.numbers.fixed import Narrowing, narrowing, to
from scma_sim.kernels.numbers.lanes import LANES, as_rows, convert, lesser, take
from scma_sim.kernels.numbers.tiles import Tiles, tiled_parts


def float_clusters(design: Design, received: Received) -> AnyClusters:
    link = design.link
    if link.has_channel_matrix:
        return matched_clusters(link, received)
    return with_gains(link, without_gains(*divide_channel(tiled_parts(received.samples), received)), received.gains)


def fixed_clusters(design: Design, received: Received) -> AnyClusters:
    """Anything but a bare scaling is left to the model, since a last place of floating point could move a rounding."""
    link, formats = design.link, design.word_lengths
    n0 = float(received.n0[0])
    if not link.has_gains and n0 * LEAST_SNR <= 1 and _is_plain(received.channel, received.n0):
        parts = np.ascontiguousarray(received.samples, np.complex128).view(np.float64)
        shape = (-(-len(parts) // LANES), link.block_length, 2, LANES)
        mean, level = np.empty(shape, np.int64), _level(n0, formats.log_variance)
        _quantize(parts, narrowing(0, formats.mean), mean.reshape(len(mean), -1, LANES))
        return without_gains(mean, np.full((*shape[:2], LANES), level))
    return clusters_of(design, detector_input(design, core_input(design, received)))


@lru_cache(maxsize=1)
def _level(n0: float, format: Format) -> int:
    return int(log_constant([n0], format).raw[0])


@kernel
def _is_plain(channel: Complexes, n0: Floats) -> bool:
    """Whether there is no fading, and one level of noise."""
    others = 0
    for gain in channel.flat:
        others += (gain.real != 1) | (gain.imag != 0)
    for level in n0:
        others += level != n0[0]
    return others == 0


@kernel
def _quantize(values: Floats, how: Narrowing, tiles: Tiles) -> None:
    lanes = np.arange(LANES)
    for tile in range(len(tiles)):
        starts = lesser(as_rows(lanes.reshape(1, LANES))[0] + tile * LANES, len(values) - 1) * values.shape[1]
        for place in range(values.shape[1]):
            as_rows(tiles)[tile, place] = convert(convert(to(take(values, starts + place), how), np.int32), tiles)
