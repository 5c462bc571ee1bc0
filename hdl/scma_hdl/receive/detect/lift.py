"""Scaling a cluster's variances so that its costs suit their format."""

from scma_golden.link.design import Design
from scma_golden.link.parts import Detector
from scma_golden.tables.lift import GAIN_FRACTION, UserLevels, lift_tables
from scma_hdl.numbers.logarithmic import log2
from scma_hdl.pipeline.bundle import Bundle, Complex
from scma_hdl.pipeline.operators import choose, greatest, least
from scma_hdl.pipeline.wire import Wire


def lifted(design: Design, detector: Detector, resources: Bundle) -> Bundle:
    """The same resources with new log-variances, which come some clocks later. Uses no multipliers.

    Bit-exact with `scma_golden.receive.detect.lift.lifted`.
    """
    return raised(design, resources, lift_of(design, detector, resources))


def raised(design: Design, resources: Bundle, lift: Wire) -> Bundle:
    format = design.word_lengths.log_variance
    return [each | {"log_variance": (each["log_variance"] + lift).reg().to(format)} for each in resources]


def llr_octaves(design: Design, lift: Wire) -> Wire:
    """How far LLRs are shifted between the lifted scale and the true one."""
    return lift.truncated(0).clip(0, lift_tables(design, design.receiver.detector).most_octaves).reg()


def lift_of(design: Design, detector: Detector, resources: Bundle) -> Wire:
    tables, format = lift_tables(design, detector), design.word_lengths.log_variance
    levels: list[Wire] = [resource["log_variance"].as_integer() for resource in resources]

    def port_level(resource: int, port: int) -> Wire:
        if not design.link.has_gains:
            return levels[resource]
        if design.link.has_channel_matrix:
            power = resources[resource]["powers"][port]
            log_power = log2(power.clip_raw(0, power.high).reg(), GAIN_FRACTION)
        else:
            log_power = log2(_magnitude(resources[resource]["gains"][port]), GAIN_FRACTION).halved(-1)
        return (levels[resource] - log_power.truncated(format.fraction).as_integer()).reg()

    margin = least(
        [_margin(user, [port_level(edge.resource, edge.port) for edge in user.edges]) for user in tables.users]
    )
    drop = (margin + margin.constant(tables.drop_from)).reg().clip_raw(-tables.most_drop, 0).reg()
    lift = choose(margin.sign(), drop, margin).reg() if tables.most_drop else margin.clip_raw(0, margin.high).reg()
    return lift.halved(format.fraction).truncated(format.fraction - tables.dropped_bits)


def _magnitude(gain: Complex) -> Wire:
    real, imag = (choose(part.sign(), -part, part).within(0, -part.low).reg() for part in (gain.real, gain.imag))
    magnitude: Wire = (real + imag).reg()
    return magnitude


def _margin(user: UserLevels, levels: list[Wire]) -> Wire:
    def below(bound: int, level: Wire) -> Wire:
        return (level.constant(bound) - level).reg()

    bounds = [edge.lone_level for edge in user.edges]
    alone = [below(bound, level) for bound, level in zip(bounds, levels, strict=True) if bound is not None]
    if user.joint_level in bounds:  # that resource alone allows as much as all together
        return greatest(alone)
    return greatest([*alone, below(user.joint_level, greatest(levels))])
