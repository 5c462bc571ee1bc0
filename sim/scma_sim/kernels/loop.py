"""The whole fixed-point loop of `maxlog` and `layered`, with a burst in each lane.

It is `scma_golden.receive.loop.loop.decode_bursts`, bit for bit. A tile goes on until all its bursts are done.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.link.received import Received
from scma_golden.ports import FixedClusters
from scma_golden.receive.builtin import Layered, MaxLog
from scma_golden.receive.loop.steps import LoopResults
from scma_golden.tables.decoder import min_sum
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.decode.checks import Checks, checks_of
from scma_sim.kernels.decode.layered import run_checks
from scma_sim.kernels.detect.layout import Places, places, size_of
from scma_sim.kernels.detect.lift import lifted
from scma_sim.kernels.detect.minima import FixedMaxLog
from scma_sim.kernels.detect.observation import clusters_of
from scma_sim.kernels.detect.schedule import Passing, message_sum, run_iterations
from scma_sim.kernels.detect.soft import flat_passing
from scma_sim.kernels.inputs import fixed_clusters
from scma_sim.kernels.numbers.fixed import Narrowing, clip, narrowing, rounded, to
from scma_sim.kernels.numbers.lanes import LANES, Lanes, Rows, as_rows, convert, greater, lesser, where
from scma_sim.kernels.numbers.tiles import Tiles, clear, integer_type, lane_blocks, new_rows, untiled

U = np.uint64
LEAST_BURSTS, MOST_METRICS = 8, 1 << 21
"""With fewer bursts most lanes would idle. The metrics of a whole burst are kept from round to round."""


class Exchange(NamedTuple):
    """A frame's beliefs are `span` rows: its bits, and one that a check's spare places use."""

    bits: Places
    """(cluster, user, bit): its row among all frames' beliefs. A filler has the first frame's spare one."""
    span: int
    information: Places
    to_metric: Narrowing
    to_llr: Narrowing


class Decoder(NamedTuple):
    checks: Checks
    weighing: FixedMaxLog
    greatest: int
    inner: int
    rounds: int


def has_loop_kernel(design: Design, bursts: int) -> bool:
    book, framing = design.link.codebook, design.link.framing
    is_plain = type(design.loop) is Layered and type(design.receiver.detector) is MaxLog and book.is_even
    fits = bursts >= LEAST_BURSTS and framing.data_clusters * book.resources * book.most_points <= MOST_METRICS
    return is_plain and fits and framing.code.is_plain


@lru_cache(maxsize=8)
def _tables(design: Design) -> tuple[Passing, Exchange, Decoder]:
    link, formats, decoder = design.link, design.word_lengths, min_sum(design)
    code, framing, (_, passing, _) = link.ldpc, link.framing, flat_passing(design, True)
    bits = np.full(framing.data_clusters * link.codebook.used_bits.size, code.length)
    bits[framing.places] = np.arange(framing.frames)[:, None] * (code.length + 1) + code.sent
    to_metric, to_llr = narrowing(formats.llr.fraction, formats.metric), narrowing(formats.metric.fraction, formats.llr)
    by_cluster = places(bits.reshape(-1, *link.codebook.used_bits.shape))
    exchange = Exchange(by_cluster, code.length + 1, places(code.information), to_metric, to_llr)

    weighing = FixedMaxLog(int(decoder.fixed_weight.raw), decoder.fixed_weight.fraction)
    wide_enough = integer_type(max(decoder.belief.high, 17 * decoder.llr.high))
    costs = np.empty(0, np.promote_types(passing.schedule.costs.dtype, wide_enough))
    settings = Decoder(checks_of(code), weighing, decoder.llr.high, decoder.iterations, design.loop.rounds)
    return passing._replace(schedule=passing.schedule._replace(costs=costs)), exchange, settings


def decode_bursts(design: Design, given: Received | FixedClusters) -> LoopResults:
    """From the detector's input, or on a flat link from the blocks."""
    framing, (flat, _, lift) = design.link.framing, flat_passing(design, True)
    bursts = len(given) // (span := framing.blocks * framing.clusters)
    starts = lane_blocks(np.arange(bursts))[:, None] * span
    order = (starts + np.arange(framing.data_clusters)[:, None]).ravel()
    clusters = (
        fixed_clusters(flat, given, order) if isinstance(given, Received) else clusters_of(flat, given.take(order))
    )
    passing, exchange, decoder = _tables(design)
    dtype = passing.schedule.costs.dtype
    decided = np.zeros((len(starts), len(exchange.information), framing.frames, LANES), dtype)
    rounds, fails = np.zeros((2, len(starts), LANES), dtype)
    _decode(passing, exchange, decoder, lifted(lift, clusters), decided, rounds, fails)
    counts = rounds.ravel()[:bursts].astype(np.int64)
    iterations: Ints = np.outer(counts, np.full(framing.frames, decoder.inner))
    return untiled(decided, bursts), fails.ravel()[:bursts] == 0, counts, iterations


@helper
def _set_priors(passing: Passing, exchange: Exchange, cluster: int, extrinsics: Rows, known: Rows, rows: Rows) -> None:
    """From the decoder's LLRs, which are kept in `known` on the detector's scale, to each symbol's cost."""
    layout, size, width = passing.layout, size_of(passing.layout), len(passing.layout.digits)
    priors = passing.schedule.messages + (len(layout.edge_user) + 1) * size
    for user in range(layout.users):
        for symbol in range(size):
            rows[U(priors + user * size + symbol)] = convert(0, rows)
        for bit in range(width):
            llr = clip(extrinsics[exchange.bits[cluster, user, bit]], exchange.to_llr.low, exchange.to_llr.high)
            known[U(user * width + bit)] = llr = rounded(llr, exchange.to_metric)
            for symbol in range(size):
                is_one = symbol >> (width - 1 - bit) & 1
                rows[U(priors + user * size + symbol)] += greater(llr if is_one else 0 - llr, 0)


@helper
def _give_llrs(passing: Passing, exchange: Exchange, cluster: int, known: Rows, rows: Rows, llrs: Rows) -> None:
    layout, schedule, size, width = (
        passing.layout,
        passing.schedule,
        size_of(passing.layout),
        len(passing.layout.digits),
    )
    for user in range(layout.users):
        costs = schedule.messages + (len(layout.edge_user) + 1 + user) * size
        for symbol in range(size):
            rows[U(costs + symbol)] += message_sum(layout, schedule, rows, schedule.user_edges, user, symbol)
        for bit in range(width):
            mask = 1 << (width - 1 - bit)
            for_zero, for_one = rows[U(costs)], rows[U(costs + mask)]
            for symbol in range(size):
                if not symbol & mask:
                    for_zero = lesser(for_zero, rows[U(costs + symbol)])
                    for_one = lesser(for_one, rows[U(costs + symbol + mask)])
            added = convert(for_one - for_zero - known[U(user * width + bit)], np.int32)
            llrs[exchange.bits[cluster, user, bit]] = convert(to(added, exchange.to_llr), llrs)


@helper
def _fails(checks: Checks, beliefs: Rows) -> Lanes:
    """Negative where a check fails."""
    worst = convert(0, beliefs)
    for check in range(len(checks.degrees)):
        signs = convert(0, beliefs)
        for place in range(np.int64(checks.degrees[check])):
            signs = signs ^ beliefs[checks.members[check, place]]
        worst = lesser(worst, signs)
    return worst


@helper
def _decode_frame(decoder: Decoder, llrs: Rows, extrinsics: Rows, sent: Rows, beliefs: Rows, incoming: Rows) -> Lanes:
    for bit in range(len(beliefs) - 1):
        beliefs[bit] = llrs[bit] + extrinsics[bit]
    run_checks(decoder.checks, decoder.inner, decoder.weighing, decoder.greatest, beliefs, sent, incoming)
    for bit in range(len(beliefs) - 1):
        extrinsics[bit] = beliefs[bit] - llrs[bit]
    return _fails(decoder.checks, beliefs)


@kernel
def _decode(
    passing: Passing, exchange: Exchange, decoder: Decoder, clusters: Any, decided: Tiles, rounds: Tiles, fails: Tiles
) -> None:
    layout, metrics, _, schedule = passing
    (count, users, width), frames, span, like = exchange.bits.shape, decided.shape[2], exchange.span, schedule.costs
    points, messages, edges = schedule.incoming, schedule.messages - schedule.incoming, decoder.checks.members.size
    scratch, rows, known = metrics.new_scratch(layout), new_rows(schedule.rows, like), new_rows(users * width, like)
    kept, sent = new_rows(count * (points + messages), like), new_rows(frames * edges, like)
    llrs, extrinsics = new_rows(frames * span, like), new_rows(frames * span, like)
    beliefs, incoming = new_rows(span, like), new_rows(decoder.checks.members.shape[1], like)
    clear(rows, 0, len(rows))
    for tile in range(len(decided)):
        for state in (sent, llrs, extrinsics):
            clear(state, 0, len(state))
        fails[tile] = -1
        for number in range(decoder.rounds):
            for cluster in range(count):
                own = kept[cluster * (points + messages) :]
                if number == 0:
                    metrics.fill(layout, clusters, tile * count + cluster, 0, scratch, own)
                    clear(own, points, messages)
                _copy(own, 0, rows, 0, points)
                _copy(own, points, rows, schedule.messages, messages)
                _set_priors(passing, exchange, cluster, extrinsics, known, rows)
                run_iterations(passing, rows)
                _copy(rows, schedule.messages, own, points, messages)
                _give_llrs(passing, exchange, cluster, known, rows, llrs)

            goes_on, worst = as_rows(fails)[tile] < 0, convert(0, rows)
            for frame in range(frames):
                first, checked = frame * span, sent[frame * edges :]
                worst = lesser(
                    worst, _decode_frame(decoder, llrs[first:], extrinsics[first:], checked, beliefs, incoming)
                )
                for place, bit in enumerate(exchange.information):
                    is_one = where(beliefs[bit] < 0, convert(1, rows), 0)
                    as_rows(decided)[tile, place, frame] = where(goes_on, is_one, as_rows(decided)[tile, place, frame])
            as_rows(rounds)[tile] = where(goes_on, number + 1, as_rows(rounds)[tile])
            as_rows(fails)[tile] = where(goes_on, worst, 0)
            if not np.count_nonzero(fails[tile]):
                break


@helper
def _copy(source: Rows, first: int, target: Rows, place: int, count: int) -> None:
    for row in range(count):
        target[U(place + row)] = source[U(first + row)]
