"""A flat link's blocks as tiles for a detector."""

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.link.design import Design
from scma_golden.link.received import LEAST_SNR, Received
from scma_golden.receive.chain import core_input, detector_input
from scma_sim.kernels.clusters import AnyClusters, without_gains
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.detect.observation import clusters_of, with_gains
from scma_sim.kernels.drawn import Drawn
from scma_sim.kernels.equalize.matched import matched_clusters
from scma_sim.kernels.equalize.spectrum import divide_channel
from scma_sim.kernels.gain_control import MOST_OCTAVES, controlled_clusters, levels_of
from scma_sim.kernels.numbers.lanes import LANES
from scma_sim.kernels.numbers.tiles import lane_blocks, quantized_tiles, tiled_parts


def float_clusters(design: Design, received: Received) -> AnyClusters:
    link = design.link
    if link.has_channel_matrix:
        return matched_clusters(link, received)
    mean = tiled_parts(received.samples)
    if _is_plain(received):
        clusters = without_gains(mean, np.full((*mean.shape[:2], LANES), float(received.n0[0])))
    else:
        clusters = without_gains(*divide_channel(mean, received))
    return with_gains(link, clusters, received.gains)


def fixed_clusters(design: Design, received: Received, order: Ints | None = None) -> AnyClusters:
    """Those of the blocks in `order`, or of all.

    Anything but a bare scaling is left to the model, since a last place of floating point could move a rounding.
    """
    link, formats = design.link, design.word_lengths
    if link.antennas == 1 and _is_plain(received):
        blocks = lane_blocks(np.arange(len(received)) if order is None else order)
        if not link.has_gains:
            mean = quantized_tiles(received.samples, np.ones(len(received)), formats.mean, np.int32, blocks)
            level = levels_of(float(received.n0[0]), formats.log_variance)[MOST_OCTAVES]
            return without_gains(mean, np.full((*mean.shape[:2], LANES), level))
        if clusters := controlled_clusters(design, received, blocks):
            return clusters
    observation = detector_input(design, core_input(design, received))
    return clusters_of(design, observation if order is None else observation.take(order))


def _is_plain(received: Received) -> bool:
    """Whether there is no fading, and one level of noise."""
    return bool(received.n0[0] * LEAST_SNR <= 1) and (
        isinstance(received, Drawn) or _is_constant(received.channel, received.n0)
    )


@kernel
def _is_constant(channel: Complexes, n0: Floats) -> bool:
    others = 0
    for gain in channel.flat:
        others += (gain.real != 1) | (gain.imag != 0)
    for level in n0:
        others += level != n0[0]
    return others == 0
