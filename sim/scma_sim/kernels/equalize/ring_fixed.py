"""One pass of the ring in fixed point: `scma_golden.receive.equalize.ring.ring_cavity_fixed`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.tables.equalizer import log_variance_range, ring_tables
from scma_golden.waveform.dft_tables import dft_matrix, halvings
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.equalize.ring import Gaussians, around
from scma_sim.kernels.equalize.small_dft import dft_bin
from scma_sim.kernels.numbers.fixed import Narrowing, narrowing, to
from scma_sim.kernels.numbers.lanes import Rows, as_rows, convert, where
from scma_sim.kernels.numbers.logarithmic import Logarithms, Scaling, exp2, log2, log_add, logarithms, scaling
from scma_sim.kernels.numbers.tiles import new_rows

U = np.uint64
WEIGHT = 2
"""A side keeps three numbers for each place: its cleaned residual in two parts, and this."""


class FixedRing(NamedTuple):
    depth: int
    is_shared: NDArray[np.bool_]
    """(r,): whether two subcarriers fall on its bins. If not, every step gives what the first does."""
    weights: Ints
    log_weights: Ints
    signs: Ints
    unused: int
    """The log-variance that marks an unused subcarrier, or one that never occurs."""
    log_output_scale: int
    forward: Ints
    inverse: Ints
    logs: Logarithms
    gain: Scaling
    gain_fraction: int
    total: Scaling
    total_fraction: int
    transformed: Narrowing
    weighted: Narrowing
    mean: Narrowing
    log_variance: Narrowing


def _is_shared(design: Design) -> NDArray[np.bool_]:
    """Whether, at the greatest SNR, a neighbour's leak or its variance could outweigh a rounding."""
    formats, (low, high) = design.word_lengths, log_variance_range(design)
    weaker, stronger = np.sort(ring_tables(design).log_weights.values, axis=0)
    span = high + 1 - low  # a pushed variance may pass the bound by less than an octave
    leaks = weaker + stronger + span > -formats.gain.fraction - 2
    return np.array(leaks | (2 * weaker + span > -formats.log.fraction - 3))


def fixed_ring_of(design: Design) -> FixedRing:
    formats, tables, subsymbols = design.word_lengths, ring_tables(design), design.link.subsymbols
    logs, value = logarithms(formats.log.fraction), formats.value
    return FixedRing(
        depth=design.equalizer.depth,
        is_shared=_is_shared(design),
        weights=tables.weights.raw,
        log_weights=tables.log_weights.raw,
        signs=tables.signs.raw,
        unused=formats.log.low - (not design.link.grid.has_unused_subcarriers),
        log_output_scale=int(tables.log_output_scale.raw),
        forward=dft_matrix(subsymbols, formats.twiddle, inverse=False).raw,
        inverse=dft_matrix(subsymbols, formats.twiddle, inverse=True).raw,
        logs=logs,
        gain=scaling(logs, 0, formats.gain),
        gain_fraction=formats.gain.fraction,
        total=scaling(logs, 0, formats.total),
        total_fraction=formats.total.fraction,
        transformed=narrowing(value.fraction + formats.twiddle.fraction + halvings(subsymbols), value),
        weighted=narrowing(value.fraction + formats.gain.fraction, value),
        mean=narrowing(value.fraction, formats.mean),
        log_variance=narrowing(logs.fraction, formats.log_variance),
    )


@helper
def _step(ring: FixedRing, side: int, r: int, given: tuple[Rows, Rows, Rows], before: Rows, now: Rows) -> None:
    """For bin r of every subcarrier. The first step has no rows `before` it.

    Each logarithm has a loop of its own, since the processor overlaps short loops better than one long chain.
    """
    (noise, residual, variance), subsymbols, logs = given, ring.weights.shape[1], ring.logs
    mine, theirs, sign = ring.log_weights[side, r], ring.log_weights[1 - side, r], ring.signs[0, r] * ring.signs[1, r]
    length, toward, back = len(noise), subsymbols * (1 - 2 * side), side * subsymbols
    for place in range(r, length, subsymbols):
        other = around(place + toward, length)
        posterior_variance = variance[other]
        if len(before):
            narrowed = 0 - log_add(logs, 0 - posterior_variance, mine + before[other, WEIGHT])
            posterior_variance = where(posterior_variance > ring.unused, narrowed, ring.unused)
        now[U(place), WEIGHT] = posterior_variance  # until the last loop
    for place in range(r, length, subsymbols):
        bin, other = around(place - back, length), around(place + toward, length)
        x, y = residual[bin, 0], residual[bin, 1]
        if len(before):
            leak = exp2(logs, theirs + now[U(place), WEIGHT] + before[other, WEIGHT], ring.gain)
            leak = where(variance[other] > ring.unused, leak * sign, 0)
            x = to((x << ring.gain_fraction) - leak * before[other, 0], ring.weighted)
            y = to((y << ring.gain_fraction) - leak * before[other, 1], ring.weighted)
        now[U(place), 0], now[U(place), 1] = x, y
    for place in range(r, length, subsymbols):
        interference = 2 * theirs + now[U(place), WEIGHT]
        now[U(place), WEIGHT] = mine - log_add(logs, noise[around(place - back, length)], interference)


@helper
def _side(ring: FixedRing, side: int, given: tuple[Rows, Rows, Rows], work: Rows) -> None:
    """The steps take turns in `work[0, side]` and `work[1, side]`, and the last has the first of them."""
    for r, is_shared in enumerate(ring.is_shared):
        steps = ring.depth if is_shared else 1
        for step in range(steps):
            turn = (steps - 1 - step) & 1
            _step(ring, side, r, given, work[1 - turn, side, : len(given[0]) if step else 0], work[turn, side])


@kernel
def ring_cavity_fixed(ring: FixedRing, spectrum: Gaussians, prior: Gaussians, cavity: Gaussians) -> None:
    length, subsymbols, like, logs = spectrum.mean.shape[1], ring.weights.shape[1], spectrum.mean, ring.logs
    expected, residual = new_rows(2 * length, like).reshape(length, 2), new_rows(2 * length, like).reshape(length, 2)
    work, steps = new_rows(12 * length, like).reshape(2, 2, length, 3), new_rows(2 * subsymbols, like).reshape(-1, 2)
    precisions, keeps = new_rows(length, like), new_rows(length, like)
    above, below, zero = work[0, 0], work[0, 1], convert(0, like)
    for tile in range(len(spectrum.mean)):
        value, noise = as_rows(spectrum.mean)[tile], as_rows(spectrum.variance)[tile]
        mean, variance = as_rows(prior.mean)[tile], as_rows(prior.variance)[tile]
        for first in range(0, length, subsymbols):
            for r in range(subsymbols):
                x, y = dft_bin(mean, first, ring.forward, r)
                expected[first + r, 0], expected[first + r, 1] = to(x, ring.transformed), to(y, ring.transformed)
        for first in range(0, length, subsymbols):
            for r in range(subsymbols):
                place, following = first + r, around(first + r + subsymbols, length)
                for part in range(2):
                    known = expected[place, part] * ring.weights[0, r] + expected[following, part] * ring.weights[1, r]
                    residual[place, part] = to((value[place, part] << ring.gain_fraction) - known, ring.weighted)
        for side in range(2):
            _side(ring, side, (noise, residual, variance), work)

        result, spread = as_rows(cavity.mean)[tile], as_rows(cavity.variance)[tile]
        for first in range(0, length, subsymbols):
            for r in range(subsymbols):
                a, b, own = ring.log_weights[0, r], ring.log_weights[1, r], U(first + r)
                precisions[own] = log_add(logs, a + above[own, WEIGHT], b + below[own, WEIGHT])
        for place in range(length):
            keeps[place] = 0 - log_add(logs, zero, variance[place] + precisions[place])
        for first in range(0, length, subsymbols):
            gain = kept = zero
            for r in range(subsymbols):
                gain += exp2(logs, precisions[U(first + r)] + keeps[U(first + r)], ring.total)
                kept += exp2(logs, keeps[U(first + r)], ring.total)
            gain, kept = log2(logs, gain, ring.total_fraction), log2(logs, kept, ring.total_fraction)
            for r in range(subsymbols):
                scale, own = keeps[U(first + r)] - gain + ring.log_output_scale, U(first + r)
                upper = exp2(logs, above[own, WEIGHT] + scale, ring.gain) * ring.signs[0, r]
                lower = exp2(logs, below[own, WEIGHT] + scale, ring.gain) * ring.signs[1, r]
                for part in range(2):
                    steps[r, part] = to(upper * above[own, part] + lower * below[own, part], ring.weighted)
            for m in range(subsymbols):
                x, y = dft_bin(steps, 0, ring.inverse, m)
                result[first + m, 0] = to(mean[first + m, 0] + to(x, ring.transformed), ring.mean)
                result[first + m, 1] = to(mean[first + m, 1] + to(y, ring.transformed), ring.mean)
                spread[first + m] = to(kept - gain, ring.log_variance)
