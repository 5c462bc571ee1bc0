"""The marginals of a small resource as straight-line code, in which partial results stay in registers."""

from functools import partial, reduce
from itertools import product
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from scma_sim.kernels.numbers.lanes import Emit, Typed

MOST_POINTS = 64


def halves(ports: list[int]) -> tuple[list[int], list[int]]:
    middle = (len(ports) + 1) // 2
    return ports[:middle], ports[middle:]


@intrinsic
def least_marginals(typing: Any, rows: Any, table: Any, incoming: Any, results: Any, digits: Any, ports: Any) -> Typed:
    """For each port and symbol, the least sum of a point's metric and the other ports' incoming messages.

    `table`, `incoming` and `results` are first rows. Only the lengths of `digits` and `ports` count.
    """

    def least_sum(builder: Any, costs: list[Any], message: list[Any]) -> Any:
        is_float = isinstance(rows.dtype.element, types.Float)
        add, compare = (builder.fadd, builder.fcmp_ordered) if is_float else (builder.add, builder.icmp_signed)
        sums = map(add, costs, message)
        return reduce(lambda left, right: builder.select(compare("<", left, right), left, right), sums)

    return _marginals(least_sum, rows, digits, ports)


@intrinsic
def summed_marginals(typing: Any, rows: Any, table: Any, incoming: Any, results: Any, digits: Any, ports: Any) -> Typed:
    """The same for probabilities: the sum of the products."""

    def sum_of_products(builder: Any, chances: list[Any], message: list[Any]) -> Any:
        add, multiply = (partial(emit, flags=["contract"]) for emit in (builder.fadd, builder.fmul))
        return reduce(add, map(multiply, chances, message))

    return _marginals(sum_of_products, rows, digits, ports)


def _marginals(eliminate: Emit, rows: Any, digits: Any, ports: Any) -> Typed:
    """`eliminate` joins a line of a table, along one port's symbols, with that port's message."""
    size, degree = 1 << len(digits), len(ports)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(rows)(context, builder, values[0]).data

        def place(first: Any, offset: int) -> Any:
            return builder.gep(builder.gep(data, [first]), [cgutils.intp_t(offset)])

        def loaded(first: Any, shape: tuple[int, ...]) -> NDArray[Any]:
            costs = np.empty(shape, object)
            for offset, index in enumerate(np.ndindex(shape)):
                costs[index] = builder.load(place(first, offset), align=1)
            return costs

        def without(costs: NDArray[Any], port: int) -> NDArray[Any]:
            least = np.empty((*costs.shape[:port], 1, *costs.shape[port + 1 :]), object)
            for index in product(*map(range, least.shape)):
                line = [costs[(*index[:port], symbol, *index[port + 1 :])] for symbol in range(size)]
                least[index] = eliminate(builder, line, messages[port])
            return least

        def marginals(costs: NDArray[Any], left: list[int]) -> list[Any]:
            if len(left) == 1:
                return list(costs.flat)
            first, second = halves(left)
            return marginals(reduce(without, second, costs), first) + marginals(reduce(without, first, costs), second)

        messages, all_ports = loaded(values[2], (degree, size)), list(range(degree))
        # Each half loads the table anew. Kept for the second, it would not fit in the registers.
        for half in filter(None, halves(all_ports)):
            others = [port for port in all_ports if port not in half]
            costs = marginals(reduce(without, others, loaded(values[1], (size,) * degree)), half)
            for offset, cost in enumerate(costs, half[0] * size):
                builder.store(cost, place(values[3], offset), align=1)
        return context.get_dummy_value()

    return types.void(rows, types.intp, types.intp, types.intp, digits, ports), generate
