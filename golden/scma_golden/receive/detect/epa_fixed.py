"""`epa` as the hardware computes it. Arrays are (cluster, slot), and precisions and shifts are multiplied by n0."""

from typing import NamedTuple

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.link.epa import epa_options
from scma_golden.numbers.fixed import Fixed, complex_product, dot
from scma_golden.numbers.logarithmic import exp2, log2, times_exp2
from scma_golden.ports import Decisions, FixedGram
from scma_golden.receive.detect.distances import squared_distance
from scma_golden.receive.detect.llrs import bit_llrs, symbol_costs
from scma_golden.receive.detect.schedule import decide
from scma_golden.tables.epa import GROWTH, LEVEL_FRACTION, epa_tables
from scma_golden.tables.gram import port_pairs


class Gaussian(NamedTuple):
    precision: Fixed
    shift: Fixed


class Equations(NamedTuple):
    """Those of each slot's resource, by the places of `Slots.ports`."""

    matched: list[Fixed]
    powers: list[Fixed]
    couplings: dict[tuple[int, int], Fixed]
    """By row and column, above the diagonal."""


def slot_equations(design: Design, observation: FixedGram) -> Equations:
    slots, pairs = epa_tables(design).slots, port_pairs(design.link.codebook)
    upper = np.zeros((*observation.matched.raw.shape, slots.ports.shape[1]), np.int64)
    upper[..., *pairs] = observation.couplings.raw
    matrix = Fixed(upper, observation.couplings.fraction)
    matrix += matrix.conjugate().to(design.word_lengths.gram).apply(np.swapaxes, -1, -2)

    def picked(values: Fixed, *places: int) -> Fixed:
        ports = slots.ports[:, places].T
        return values[..., slots.resources, *ports] * Fixed(np.array((ports >= 0).all(axis=0), np.int64), 0)

    places = range(slots.ports.shape[1])
    return Equations(
        [picked(observation.matched, place) for place in places],
        [picked(observation.powers, place) for place in places],
        {(row, column): picked(matrix, row, column) for column in places for row in range(column)},
    )


def cavity_of(design: Design, equations: Equations, priors: list[Gaussian]) -> Gaussian:
    """The other ports, each with its prior, are eliminated from the last to the second."""
    formats = design.word_lengths
    matched, powers, couplings = list(equations.matched), list(equations.powers), dict(equations.couplings)
    for last in range(len(powers) - 1, 0, -1):
        pivot = _not_negative(powers[last] + priors[last - 1].precision)
        log_inverse = -log2(pivot, formats.log.fraction)
        shift = (matched[last] + priors[last - 1].shift).to(formats.gram)
        for row in range(last):
            factor = times_exp2(couplings[row, last], log_inverse, formats.gram)
            matched[row] = (matched[row] - complex_product(factor, shift)).to(formats.gram)
            powers[row] = (powers[row] - dot(factor, couplings[row, last])).to(formats.gram)
            for column in range(row + 1, last):
                explained = complex_product(factor, couplings[column, last].conjugate())
                couplings[row, column] = (couplings[row, column] - explained).to(formats.gram)
    return Gaussian(_not_negative(powers[0]), matched[0])


def edge_costs(design: Design, cavity: Gaussian, log_noise: Fixed) -> Ints:
    """(cluster, slot, symbol): |mean − x|² / variance."""
    formats, tables = design.word_lengths, epa_tables(design)
    above_least = log_noise - log2(cavity.precision, formats.log.fraction) - tables.least_log_variances
    top = Fixed(np.array(tables.top_level), LEVEL_FRACTION).rounded(above_least.fraction)
    above_least = above_least.apply(np.minimum, top.raw)
    level = _not_negative(above_least.rounded(LEVEL_FRACTION))
    log_scale = above_least - log_noise + (tables.least_log_variances - level).halved(1)
    mean = times_exp2(cavity.shift, log_scale.rounded(formats.log.fraction), tables.whitened)
    codewords = tables.whitened_codewords[:, np.arange(len(tables.slots)), level.raw]
    return squared_distance(tables.squares, formats.metric, (mean[..., None] - codewords).raw)


def next_prior(design: Design, costs: Ints, cavity: Gaussian, log_noise: Fixed) -> Gaussian:
    """The moments under the costs (cluster, slot, symbol) of each slot's user, divided by the slot's cavity."""
    formats, tables = design.word_lengths, epa_tables(design)
    gaps = Fixed(costs - costs.min(axis=-1, keepdims=True), formats.metric.fraction).to(formats.gap).raw
    entries = np.arange(len(tables.slots))[:, None], gaps, np.arange(costs.shape[-1])
    share = tables.reciprocals[tables.weights.raw[gaps].sum(axis=-1) - tables.weights.raw[0]]
    mean = (tables.weighted_codewords[:, *entries].apply(np.sum, axis=-1) * share).to(formats.value)
    variance = (tables.weighted_energies[entries].apply(np.sum, axis=-1) * share - dot(mean, mean)).to(formats.moment)
    log_precision = (log_noise - log2(variance, formats.log.fraction)).rounded(formats.log.fraction)
    least = (cavity.precision * GROWTH).to(formats.gram)
    surer = exp2(log_precision, tables.prior).apply(np.maximum, least.raw)
    return Gaussian(surer - cavity.precision, (mean * surer - cavity.shift).to(formats.gram))


def detect_fixed(design: Design, observation: FixedGram) -> Decisions:
    codebook, formats, tables = design.link.codebook, design.word_lengths, epa_tables(design)
    slots, equations, clusters = tables.slots, slot_equations(design, observation), len(observation)
    log_noise = observation.log_variance[:, slots.resources].clip(tables.least_log_noise, 1 << formats.log.integer)
    silence = Fixed(np.zeros((2, clusters, len(slots)), np.int64), formats.gram.fraction)
    known = np.zeros((clusters, *codebook.used_bits.shape), np.int64)
    if observation.priors is not None:
        known = observation.priors.rounded(formats.metric.fraction).raw * codebook.used_bits
    costs = prior_costs = np.moveaxis(symbol_costs(known), -1, 0)

    cavity = Gaussian(silence[0], silence)
    for iteration in range(epa_options(design).iterations):
        if iteration or observation.priors is not None:
            prior = next_prior(design, costs.repeat(slots.per_user, axis=1), cavity, log_noise)
        else:
            prior = Gaussian(exp2((log_noise - tables.log_powers).rounded(formats.log.fraction), tables.prior), silence)
        others = [Gaussian(*(part[..., sources] for part in prior)) for sources in slots.sources.T[1:]]
        cavity = cavity_of(design, equations, others)
        by_edge = edge_costs(design, cavity, log_noise).reshape(clusters, codebook.users, slots.per_user, -1)
        costs = prior_costs + by_edge.sum(axis=2)

    beliefs = np.moveaxis(costs, 0, -1)
    llrs = Fixed(bit_llrs(beliefs, np.min) - known, formats.metric.fraction).to(formats.llr)
    return Decisions(decide(beliefs), llrs if design.gives_llrs else None)


def _not_negative(value: Fixed) -> Fixed:
    return value.apply(np.maximum, 0)
