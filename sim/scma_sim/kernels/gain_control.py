"""`scma_golden.ports.FixedObservation.quantize` on the flat uplink, straight into tiles."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.design import Design
from scma_golden.link.received import Received
from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.format import Format
from scma_golden.numbers.log_tables import log_constant
from scma_golden.tables.detector import port_powers
from scma_sim.kernels.clusters import Clusters
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.detect.observation import gain_columns
from scma_sim.kernels.numbers.fixed import Narrowing, clip, narrowing, to
from scma_sim.kernels.numbers.floating import EXPONENT_BIAS, MANTISSA_BITS
from scma_sim.kernels.numbers.lanes import (
    LANES,
    Lanes,
    as_rows,
    convert,
    greater,
    lane_bits,
    lesser,
    reinterpret,
    take,
    where,
)
from scma_sim.kernels.numbers.tiles import as_parts, new_rows

MOST_OCTAVES = 64
"""A gain control beyond this is left to the model."""
NEAR = 1e-9
"""So is one that a change of the power by this share would move, since the model sums in another order."""


@lru_cache(maxsize=1)
def levels_of(n0: float, format: Format) -> Ints:
    """The raw log-variance after each gain control, from −`MOST_OCTAVES` up."""
    return log_constant(n0 * 4.0 ** np.arange(-MOST_OCTAVES, MOST_OCTAVES + 1), format).raw.astype(np.int32)


class GainControl(NamedTuple):
    columns: Ints
    """(resource, port, part): the place among a block's gains."""
    powers: Floats
    """(resource, port)"""
    n0: float
    levels: Ints
    gain_integer_bits: int
    gain: Narrowing
    mean: Narrowing


@lru_cache(maxsize=1)
def _tables(book: Codebook, formats: WordLengths, n0: float) -> GainControl:
    return GainControl(
        columns=gain_columns(book.graph),
        powers=port_powers(book),
        n0=n0,
        levels=levels_of(n0, formats.log_variance),
        gain_integer_bits=formats.path_gain.integer,
        gain=narrowing(0, formats.path_gain),
        mean=narrowing(0, formats.mean),
    )


def controlled_clusters(design: Design, received: Received, blocks: Ints) -> Clusters | None:
    """For blocks with no fading but their gains, and one level of noise. Gives nothing if the model might differ."""
    assert received.gains is not None
    book, control = design.link.codebook, _tables(design.link.codebook, design.word_lengths, float(received.n0[0]))
    shapes = (book.resources, 2), (book.resources,), control.columns.shape
    clusters = Clusters(*(np.empty((len(blocks), *shape, LANES), np.int32) for shape in shapes))
    return (
        clusters if _control(control, as_parts(received.samples), as_parts(received.gains), blocks, clusters) else None
    )


@helper
def _exponent(value: Lanes) -> Lanes:
    """That of `np.frexp`."""
    return (reinterpret(value, np.int64) >> MANTISSA_BITS) - (EXPONENT_BIAS - 1)


@kernel
def _control(control: GainControl, samples: Floats, gains: Floats, blocks: Ints, clusters: Clusters) -> bool:
    """Gives whether it is sure of every factor."""
    (resources, ports), is_sure = control.powers.shape, True
    parts = new_rows(2 * ports, gains).reshape(ports, 2)
    for tile in range(len(blocks)):
        first_sample, first_gain = as_rows(blocks)[tile] * samples.shape[1], as_rows(blocks)[tile] * gains.shape[1]
        for resource in range(resources):
            power, peak = convert(control.n0, gains), convert(0, gains)
            for port in range(ports):
                for part in range(2):
                    column = control.columns[resource, port, part]
                    parts[port, part] = gain = take(gains, first_gain + column) if column >= 0 else convert(0, gains)
                    power, peak = (
                        power + gain * gain * control.powers[resource, port],
                        greater(peak, greater(gain, 0 - gain)),
                    )
            low, high = _exponent(power * (1 - NEAR)) >> 1, _exponent(power * (1 + NEAR)) >> 1
            octaves = lesser(0 - low, control.gain_integer_bits - where(peak > 0, _exponent(peak), 0))
            allowed = clip(octaves, -MOST_OCTAVES, MOST_OCTAVES)
            is_sure &= not (lane_bits(low != high) or lane_bits(allowed != octaves))
            factor = reinterpret(allowed + EXPONENT_BIAS << MANTISSA_BITS, np.float64)
            as_rows(clusters.variance)[tile, resource] = take(control.levels, allowed + MOST_OCTAVES)
            for part in range(2):
                sample = take(samples, first_sample + (2 * resource + part))
                as_rows(clusters.mean)[tile, resource, part] = convert(to(sample * factor, control.mean), np.int32)
                for port in range(ports):
                    raw = to(parts[port, part] * factor, control.gain)
                    as_rows(clusters.gains)[tile, resource, port, part] = convert(raw, np.int32)
    return is_sure
