"""`scma_golden.receive.equalize.prior`. Each rule has `apply`, which renews one subcarrier of the prior in place."""

from typing import NamedTuple

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.log_tables import log_subtract_table
from scma_golden.receive.equalize.prior import CAVITY_SHARE, DAMPING, LEAST_VARIANCE
from scma_golden.tables.equalizer import LEAST_EXCESS_OCTAVES, log_variance_range, prior_tables
from scma_sim.kernels.compiler import helper, kernel, with_methods
from scma_sim.kernels.equalize.ring import Gaussians
from scma_sim.kernels.numbers.fixed import Narrowing, clip, narrowing, rounded, to
from scma_sim.kernels.numbers.lanes import Lanes, Rows, as_rows, convert, greater, lesser, take, where
from scma_sim.kernels.numbers.logarithmic import Logarithms, Scaling, exp2, log2, log_add, logarithms, scaling

Tile = tuple[Rows, Rows]
"""Means and variances."""


class Bounds(NamedTuple):
    least_variance: float = LEAST_VARIANCE
    cavity_share: float = CAVITY_SHARE


@helper
def _bounded_variance(bounds: Bounds, variance: Lanes, cavity_variance: Lanes) -> Lanes:
    return greater(variance, lesser(cavity_variance * bounds.cavity_share, bounds.least_variance))


@with_methods
class Damped(NamedTuple):
    damping: float
    bounds: Bounds

    def apply(self, first: int, end: int, summed: Lanes, estimates: Rows, cavity: Tile, prior: Tile) -> None:
        own = self.damping / _bounded_variance(self.bounds, summed / (end - first), cavity[1][first])
        away, back = self.damping / cavity[1][first], (1 - self.damping) / prior[1][first]
        usable = own - away + back > 0
        variance = 1 / where(usable, own - away + back, 1)
        for place in range(first, end):
            for part in range(2):
                shift = estimates[place, part] * own - cavity[0][place, part] * away + prior[0][place, part] * back
                prior[0][place, part] = where(usable, shift * variance, prior[0][place, part])
            prior[1][place] = where(usable, variance, prior[1][place])


@with_methods
class Pushed(NamedTuple):
    bounds: Bounds

    def apply(self, first: int, end: int, summed: Lanes, estimates: Rows, cavity: Tile, prior: Tile) -> None:
        variance = _bounded_variance(self.bounds, summed / (end - first), cavity[1][first])
        beyond = lesser(variance / cavity[1][first], 1) * 0.5
        for place in range(first, end):
            for part in range(2):
                prior[0][place, part] = estimates[place, part] + beyond * (
                    estimates[place, part] - cavity[0][place, part]
                )
            prior[1][place] = variance * (1 + beyond)


class FixedCommon(NamedTuple):
    logs: Logarithms
    moment_fraction: int
    log_subsymbols: int
    low: int
    high: int
    value_up: int
    mean_up: int
    """With `value_up`, the shifts that bring a prior's and a cavity's means to one binary point."""
    gain_fraction: int
    value: Narrowing


@helper
def _pooled(common: FixedCommon, summed: Lanes) -> Lanes:
    return clip(log2(common.logs, summed, common.moment_fraction) - common.log_subsymbols, common.low, common.high)


@with_methods
class FixedDamped(NamedTuple):
    common: FixedCommon
    to_log: Narrowing
    subtract_table: Ints
    least_excess: int
    gain: Scaling

    def apply(self, first: int, end: int, summed: Lanes, estimates: Rows, cavity: Tile, prior: Tile) -> None:
        common, logs = self.common, self.common.logs
        added = log_add(logs, 0 - _pooled(common, summed), 0 - prior[1][first])
        excess = added + rounded(cavity[1][first], self.to_log)
        total = added + convert(take(self.subtract_table, clip(excess, 0, len(self.subtract_table) - 1)), added)
        away = exp2(logs, rounded(0 - cavity[1][first], self.to_log) - total, self.gain)
        back, usable = exp2(logs, 0 - prior[1][first] - total, self.gain), excess > self.least_excess
        for place in range(first, end):
            for part in range(2):
                mean, old = estimates[place, part] << common.value_up, prior[0][place, part]
                moved = away * (mean - (cavity[0][place, part] << common.mean_up)) + back * (
                    (old << common.value_up) - mean
                )
                prior[0][place, part] = where(usable, to((mean << common.gain_fraction) + moved, common.value), old)
            prior[1][place] = where(
                usable, clip((1 << logs.fraction) - total, common.low, common.high), prior[1][place]
            )


@with_methods
class FixedPushed(NamedTuple):
    common: FixedCommon
    to_level: Narrowing
    pushes: Ints
    log_growths: Ints

    def apply(self, first: int, end: int, summed: Lanes, estimates: Rows, cavity: Tile, prior: Tile) -> None:
        common, pooled = self.common, _pooled(self.common, summed)
        entry = clip(cavity[1][first] + rounded(0 - pooled, self.to_level), 0, len(self.pushes) - 1)
        push = convert(take(self.pushes, entry), pooled)
        variance = pooled + convert(take(self.log_growths, entry), pooled)
        for place in range(first, end):
            for part in range(2):
                mean = estimates[place, part] << common.value_up
                moved = push * (mean - (cavity[0][place, part] << common.mean_up))
                prior[0][place, part] = to((mean << common.gain_fraction) + moved, common.value)
            prior[1][place] = variance


Rule = Damped | Pushed | FixedDamped | FixedPushed


def rule_of(design: Design, is_fixed: bool, is_damped: bool) -> Rule:
    if not is_fixed:
        return Damped(DAMPING, Bounds()) if is_damped else Pushed(Bounds())
    formats, tables = design.word_lengths, prior_tables(design)
    logs, fraction = logarithms(formats.log.fraction), max(formats.value.fraction, formats.mean.fraction)
    common = FixedCommon(
        logs=logs,
        moment_fraction=formats.moment.fraction,
        log_subsymbols=int(tables.log_subsymbols.raw),
        low=log_variance_range(design)[0] << logs.fraction,
        high=log_variance_range(design)[1] << logs.fraction,
        value_up=fraction - formats.value.fraction,
        mean_up=fraction - formats.mean.fraction,
        gain_fraction=formats.gain.fraction,
        value=narrowing(fraction + formats.gain.fraction, formats.value),
    )
    if not is_damped:
        return FixedPushed(
            common, narrowing(logs.fraction, formats.log_variance), tables.pushes.raw, tables.log_growths.raw
        )
    return FixedDamped(
        common,
        to_log=narrowing(formats.log_variance.fraction, formats.log),
        subtract_table=log_subtract_table(logs.fraction).raw,
        least_excess=int(LEAST_EXCESS_OCTAVES * 2**logs.fraction),
        gain=scaling(logs, 0, formats.gain),
    )


@helper
def _new_tile_view(gaussians: Gaussians, tile: int) -> Tile:
    return as_rows(gaussians.mean)[tile], as_rows(gaussians.variance)[tile]


@kernel
def update_prior(rule: Rule, subsymbols: int, moments: Gaussians, cavity: Gaussians, prior: Gaussians) -> None:
    for tile in range(len(prior.mean)):
        (estimates, variances), own_cavity, own_prior = (
            _new_tile_view(moments, tile),
            _new_tile_view(cavity, tile),
            _new_tile_view(prior, tile),
        )
        for first in range(0, len(variances), subsymbols):
            summed = convert(0, variances)
            for place in range(first, first + subsymbols):
                summed += variances[place]
            rule.apply(first, first + subsymbols, summed, estimates, own_cavity, own_prior)
