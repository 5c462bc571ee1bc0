"""Message passing from given messages and priors to new messages, for the loop with a decoder."""

from functools import lru_cache
from typing import Any

import numpy as np

from scma_golden.arrays import Costs
from scma_golden.link.design import Design
from scma_golden.link.message_passing import message_passing
from scma_golden.link.receiver import Receiver
from scma_golden.ports import FixedClusters
from scma_golden.receive.answer import AnyObservation
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.detect.layout import size_of
from scma_sim.kernels.detect.lift import Lift, lift_of, lifted
from scma_sim.kernels.detect.observation import clusters_of
from scma_sim.kernels.detect.schedule import Passing, passing_of, run_iterations
from scma_sim.kernels.numbers.tiles import Tiles, clear, from_lanes, in_lanes, load_tile, new_rows, store_tile


@lru_cache(maxsize=32)
def flat_passing(design: Design, is_fixed: bool) -> tuple[Design, Passing, Lift | None]:
    """On a flat link, since every cluster is a block of its own here."""
    link, detector = design.link.as_detected(design.link.codebook), message_passing(design)
    flat = Design(link, Receiver(None, detector), design.word_lengths)
    passing = passing_of(flat, detector, is_fixed, with_priors=True)
    if link.codebook.graph.max_degree == 1:  # no message depends on another
        passing = passing._replace(schedule=passing.schedule._replace(iterations=1))
    return flat, passing, lift_of(flat, detector) if is_fixed else None


def pass_messages(design: Design, observation: AnyObservation, start: Costs | None, priors: Costs) -> Costs:
    book, (flat, passing, lift) = design.link.codebook, flat_passing(design, isinstance(observation, FixedClusters))
    clusters = clusters_of(flat, observation)
    shape, dtype = (len(book.graph.edges), *priors.shape[1:]), passing.schedule.costs.dtype
    messages = in_lanes(np.zeros(shape, dtype) if start is None else start, dtype)
    _pass(passing, lifted(lift, clusters), in_lanes(priors, dtype), messages)
    found = from_lanes(messages, shape)
    if book.is_even:
        return found
    return np.array(
        [own[np.arange(book.size) % book.sizes[user]] for own, (_, user) in zip(found, book.graph.edges, strict=True)]
    )


@kernel
def _pass(passing: Passing, clusters: Any, priors: Tiles, messages: Tiles) -> None:
    layout, metrics, _, schedule = passing
    scratch, rows = metrics.new_scratch(layout), new_rows(schedule.rows, schedule.costs)
    silent = schedule.messages + len(messages)
    clear(rows, silent, size_of(layout))
    for tile in range(messages.shape[1]):
        metrics.fill(layout, clusters, tile, 0, scratch, rows)
        load_tile(messages, tile, rows, schedule.messages)
        load_tile(priors, tile, rows, silent + size_of(layout))
        run_iterations(passing, rows)
        store_tile(rows, schedule.messages, messages, tile)
