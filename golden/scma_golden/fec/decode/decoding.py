"""What the decoders share. Each takes the channel's costs (symbol, value, frame), and works on all frames at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Costs, Ints
from scma_golden.fec.field import products
from scma_golden.fec.ldpc import Ldpc


@dataclass(frozen=True)
class Decoding:
    extrinsic: Costs
    """(symbol, value, frame): what the code adds to the channel's costs."""
    messages: Costs | None
    """(check, place, ..., frame): from the checks, for the decoder to go on from."""
    parity_ok: NDArray[np.bool_]
    """(frame,): whether the decisions satisfy every check."""
    iterations: Ints
    """(frame,)"""


Pass = Callable[[Costs, Costs], tuple[Costs, NDArray[np.bool_], Ints]]
"""From some frames' channel and messages: their new messages, whether their parity is OK, and the iterations taken."""


def until_parity_ok(passes: list[Pass], channel: Costs, messages: Costs) -> tuple[Costs, NDArray[np.bool_], Ints]:
    """Each pass is given only the frames that the earlier ones left unsolved."""
    messages, parity_ok, iterations = passes[0](channel, messages)
    for run in passes[1:]:
        if not len(left := np.flatnonzero(~parity_ok)):
            break
        messages[..., left], parity_ok[left], taken = run(channel.take(left, -1), messages.take(left, -1))
        iterations[left] += taken
    return messages, parity_ok, iterations


def of_the_others(operation: np.ufunc, values: NDArray[Any], neutral: float) -> NDArray[Any]:
    """For values (check, place, ...): at each place, the operation over all the check's other places."""
    result, running = np.empty_like(values), np.full_like(values[:, 0], neutral)
    for place in range(values.shape[1]):
        result[:, place], running = running, operation(running, values[:, place])
    running[:] = neutral
    for place in reversed(range(values.shape[1])):
        result[:, place], running = operation(result[:, place], running), operation(running, values[:, place])
    return result


def at_symbols(operation: np.ufunc, code: Ldpc, messages: Costs) -> Costs:
    """(symbol, ...): the operation over each symbol's messages (check, place, ...)."""
    flat = messages.reshape(-1, *messages.shape[2:])
    result = np.full((code.length, *flat.shape[1:]), operation.identity, flat.dtype)
    for symbols, edges in _rounds_of_edges(code):
        result[symbols] = operation(result[symbols], flat[edges])
    return result


@lru_cache(maxsize=8)
def _rounds_of_edges(code: Ldpc) -> list[tuple[Ints, Ints]]:
    """Every symbol's first edge, then every symbol's second, and so on."""
    edges, symbols = np.flatnonzero(code.is_edge), code.members[code.is_edge]
    return [(symbols[places], edges[places]) for places in rounds_without_repeats(symbols)]


def rounds_without_repeats(indices: Ints) -> list[Ints]:
    """Where each index first occurs, then where each occurs again, and so on. Indexed addition takes each only once."""
    places = np.argsort(indices, kind="stable")
    ranks = np.arange(len(places)) - np.searchsorted(indices[places], indices[places])
    return [places[ranks == rank] for rank in range(ranks.max() + 1)]


def multiplied(code: Ldpc, values: Costs, inverse: bool = False) -> Costs:
    """From (check, place, a symbol's value, frame) to the value of its term in the check, or back."""
    if code.field == 2:
        return values
    terms = products(code.field)[code.weights]
    checks, places = np.arange(len(terms))[:, None, None], np.arange(terms.shape[1])[:, None]
    return np.array(values[checks, places, terms if inverse else terms.argsort(axis=2)])
