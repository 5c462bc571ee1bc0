"""`maxlog` in floating point, in single precision wherever that cannot change a decision.

Rounding moves a cost by a tiny share of the cluster's greatest metric. Where a symbol wins by less than a generous
multiple of that, the tile is done again in double precision.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.link.design import Design
from scma_golden.link.message_passing import message_passing
from scma_golden.receive.builtin import MaxLog
from scma_sim.kernels.attachment import DETECTOR_KERNELS, DetectorKernel
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.detect.layout import size_of, user_bits
from scma_sim.kernels.detect.metrics import FloatMetrics
from scma_sim.kernels.detect.schedule import Passing, message_sum, passing_kernel, passing_of, run_iterations
from scma_sim.kernels.numbers.lanes import LANES, Lanes, Rows, as_rows, convert, greater, lesser, where
from scma_sim.kernels.numbers.tiles import Tiles, clear, new_rows

U = np.uint64
LEAST_LEAD = 2.0**-20
"""As a share of the greatest metric. It is 16 times the error of one rounding."""
LEAST_METRIC = 1e-20
"""Far above where single precision loses bits."""
MOST_ITERATIONS = 8
"""Where the messages do not settle, more would amplify a rounding error beyond that lead."""


def detect_again(detector: DetectorKernel, is_sure: NDArray[np.bool_], clusters: Any, symbols: Tiles) -> None:
    """The tiles in which some lane is not sure."""
    if not is_sure.all():
        (tiles,) = np.nonzero(~is_sure.all(axis=1))
        again = symbols[tiles]
        detector(type(clusters)(*(part[tiles] if len(part) else part for part in clusters)), None, again)
        symbols[tiles] = again


@helper
def _greatest(rows: Rows, count: int) -> Lanes:
    """Of an even number of rows. Two chains of comparisons take half the time of one."""
    even = odd = convert(LEAST_METRIC, rows)
    for row in range(0, count, 2):
        even, odd = greater(even, rows[U(row)]), greater(odd, rows[U(row + 1)])
    return greater(even, odd)


@kernel
def _detect(passing: Passing, clusters: Any, symbols: Tiles, leads: Tiles) -> None:
    layout, metrics, _, schedule = passing
    scratch, rows = metrics.new_scratch(layout), new_rows(schedule.rows, schedule.costs)
    for tile in range(len(symbols)):
        lead = convert(1, rows)
        for cluster in range(len(layout.positions)):
            metrics.fill(layout, clusters, tile, cluster, scratch, rows)
            share = 1 / _greatest(rows, schedule.incoming)
            clear(rows, schedule.messages, (len(layout.edge_user) + 1) * size_of(layout))
            run_iterations(passing, rows)
            for user in range(layout.users):
                least, best = message_sum(layout, schedule, rows, schedule.user_edges, user, 0), convert(0, symbols)
                second = convert(np.inf, rows)
                for symbol in range(1, 1 << user_bits(layout, user)):
                    cost = message_sum(layout, schedule, rows, schedule.user_edges, user, symbol)
                    second = lesser(second, greater(cost, least))
                    least, best = lesser(cost, least), where(cost < least, symbol, best)
                own = (second - least) * share
                as_rows(symbols)[tile, cluster, user] = best
                lead = where(own > 0, lesser(lead, own), 0)  # an overflow leaves NaN or 0
        as_rows(leads)[tile] = lead


@DETECTOR_KERNELS.to(MaxLog)
def maxlog_kernel(design: Design, is_fixed: bool) -> DetectorKernel:
    exact, passing = passing_kernel(design, is_fixed), passing_of(design, message_passing(design), is_fixed)
    is_flat = design.link.is_flat  # a tile of many clusters would too often have one that is not sure
    if not (is_flat and isinstance(passing.metrics, FloatMetrics) and passing.schedule.iterations <= MOST_ITERATIONS):
        return exact
    single = passing._replace(
        metrics=passing.metrics._replace(codewords=passing.metrics.codewords.astype(np.float32)),
        schedule=passing.schedule._replace(costs=np.empty(0, np.float32)),
    )

    def detect(clusters: Any, start: Tiles | None, symbols: Tiles) -> None:
        leads = np.empty((len(symbols), LANES), np.float32)
        _detect(single, clusters, symbols, leads)
        detect_again(exact, leads > LEAST_LEAD, clusters, symbols)

    return detect
