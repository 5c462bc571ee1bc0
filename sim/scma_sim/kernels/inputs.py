"""A detector's input as tiles, where no kernel equalizes."""

import numpy as np

from scma_golden.channel.transmit import Received
from scma_golden.describe.design import Design
from scma_golden.describe.link import Link
from scma_golden.detect.observation import Observation
from scma_golden.equalize.spectrum import LEAST_SNR
from scma_golden.numbers.ports import FixedObservation
from scma_golden.receiver import core_input, equalize_fixed, observe
from scma_golden.tables.detector import by_port
from scma_golden.tables.logarithms import log_constant
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.detect.metrics import Clusters, without_gains
from scma_sim.kernels.equalize.spectrum import divide_channel
from scma_sim.kernels.numbers.fixed import quantized
from scma_sim.kernels.numbers.lanes import LANES, as_rows
from scma_sim.kernels.numbers.tiles import Tiles, tiled, tiled_parts, tiled_raw_parts


def float_clusters(design: Design, received: Received) -> Clusters:
    link = design.link
    if not link.is_flat:
        return _from_observation(link, observe(design, received))
    clusters = without_gains(*divide_channel(tiled_parts(received.samples), received))
    if received.gains is None:
        return clusters
    ported = by_port(link.codebook.graph, np.moveaxis(received.gains, 0, -1))
    return clusters._replace(gains=tiled_parts(np.moveaxis(ported, -1, 0)))


def fixed_clusters(design: Design, received: Received) -> Clusters:
    """Anything but a bare scaling is left to the model, since a last place of floating point could move a rounding."""
    link, formats = design.link, design.word_lengths
    if link.is_flat and not link.has_gains and _is_one(received.channel) and received.n0.max() * LEAST_SNR <= 1:
        values = tiled_parts(received.samples)
        mean = np.empty(values.shape, np.int64)
        _quantize(
            values.reshape(-1, LANES),
            2.0**formats.mean.fraction,
            formats.mean.low,
            formats.mean.high,
            mean.reshape(-1, LANES),
        )
        levels = tiled(log_constant(received.n0.astype(np.float64), formats.log_variance).raw)
        return without_gains(mean, levels[:, None].repeat(link.block_length, axis=1))
    words = core_input(design, received)
    return from_words(link, words if isinstance(words, FixedObservation) else equalize_fixed(design, words))


def from_words(link: Link, words: FixedObservation) -> Clusters:
    order, length = _grid_order(link), link.block_length
    mean, levels = (
        words.mean.raw.reshape(2, -1, length)[..., order],
        words.log_variance.raw.reshape(-1, length)[:, order],
    )
    clusters = without_gains(tiled_raw_parts(mean), tiled(levels))
    return clusters if words.gains is None else clusters._replace(gains=tiled_raw_parts(words.gains.raw))


def _from_observation(link: Link, observation: Observation) -> Clusters:
    order = _grid_order(link)
    mean, variance = (
        words.reshape(-1, link.block_length)[:, order] for words in (observation.mean, observation.variance)
    )
    return without_gains(tiled_parts(mean), tiled(variance))


def _grid_order(link: Link) -> Tiles:
    return np.argsort(link.positions if link.is_flat else link.grid_positions, axis=None)


@kernel
def _is_one(channel: Tiles) -> bool:
    others = 0
    for value in channel.flat:
        others += value != 1
    return others == 0


@kernel
def _quantize(values: Tiles, steps: float, low: int, high: int, raw: Tiles) -> None:
    for row in range(len(values)):
        as_rows(raw)[row] = quantized(as_rows(values)[row] * steps, low, high)
