"""The marginals of a small resource as straight-line code, in which partial results stay in registers."""

from functools import partial, reduce
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from scma_sim.kernels.numbers.lanes import LANES, Emit, Typed

MOST_POINTS = 64


def halves(ports: list[int]) -> tuple[list[int], list[int]]:
    middle = (len(ports) + 1) // 2
    return ports[:middle], ports[middle:]


@intrinsic
def least_marginals(typing: Any, rows: Any, table: Any, incoming: Any, results: Any, digits: Any, ports: Any) -> Typed:
    """For each port and symbol, the least sum of a point's metric and the other ports' incoming messages.

    `table`, `incoming` and `results` are first rows. Only the lengths of `digits` and `ports` count.
    """

    is_float = isinstance(rows.dtype.element, types.Float)

    def least_sum(builder: Any, costs: list[Any], message: list[Any]) -> Any:
        add, compare = (builder.fadd, builder.fcmp_ordered) if is_float else (builder.add, builder.icmp_signed)
        sums = map(add, costs, message)
        return reduce(lambda left, right: builder.select(compare("<", left, right), left, right), sums)

    return _marginals(least_sum, rows, digits, ports, is_narrow=rows.dtype.element == types.int16)


@intrinsic
def summed_marginals(typing: Any, rows: Any, table: Any, incoming: Any, results: Any, digits: Any, ports: Any) -> Typed:
    """The same for probabilities: the sum of the products."""

    def sum_of_products(builder: Any, chances: list[Any], message: list[Any]) -> Any:
        add, multiply = (partial(emit, flags=["contract"]) for emit in (builder.fadd, builder.fmul))
        return reduce(add, map(multiply, chances, message))

    return _marginals(sum_of_products, rows, digits, ports)


def _marginals(eliminate: Emit, rows: Any, digits: Any, ports: Any, is_narrow: bool = False) -> Typed:
    """`eliminate` joins a line of a table, along one port's symbols, with that port's message.

    Narrow rows fill only half of the widest registers. Their first and largest step takes two rows as one vector,
    a pair of the last port's symbols, so that port must not be the first to go.
    """
    size, degree = 1 << len(digits), len(ports)
    all_ports, in_pairs = list(range(degree)), is_narrow and degree > 2

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(rows)(context, builder, values[0]).data
        row = context.get_value_type(rows.dtype)

        def place(first: Any, offset: int) -> Any:
            return builder.gep(builder.gep(data, [first]), [cgutils.intp_t(offset)])

        def loaded(first: Any, shape: tuple[int, ...], count: int = 1) -> NDArray[Any]:
            """`count` rows to a vector."""
            costs, pointer = np.empty(shape, object), ir.VectorType(row.element, count * LANES).as_pointer()
            for offset, index in enumerate(np.ndindex(shape)):
                costs[index] = builder.load(builder.bitcast(place(first, count * offset), pointer), align=1)
            return costs

        def shuffled(vector: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(vector, vector, ir.VectorType(cgutils.int32_t, len(lanes))(lanes))

        def without(costs: NDArray[Any], port: int, message: list[Any] | None = None) -> NDArray[Any]:
            least = np.empty((*costs.shape[:port], 1, *costs.shape[port + 1 :]), object)
            for index in product(*map(range, least.shape)):
                line = [costs[(*index[:port], symbol, *index[port + 1 :])] for symbol in range(size)]
                least[index] = eliminate(builder, line, message or messages[port])
            return least

        def table_without(port: int) -> NDArray[Any]:
            if not in_pairs:
                return without(loaded(values[1], (size,) * degree), port)
            doubled = [shuffled(cost, [*range(LANES)] * 2) for cost in messages[port]]
            pairs = without(loaded(values[1], (*(size,) * (degree - 1), size // 2), 2), port, doubled)
            apart = [shuffled(pair, [*range(first, first + LANES)]) for pair in pairs.flat for first in (0, LANES)]
            return np.array(apart).reshape(*pairs.shape[:-1], size)

        def marginals(costs: NDArray[Any], left: list[int]) -> list[Any]:
            if len(left) == 1:
                return list(costs.flat)
            first, second = halves(left)
            return marginals(reduce(without, second, costs), first) + marginals(reduce(without, first, costs), second)

        messages = loaded(values[2], (degree, size))
        # Each half loads the table anew. Kept for the second, it would not fit in the registers.
        for half in filter(None, (all_ports[:-2], all_ports[-2:]) if in_pairs else halves(all_ports)):
            others = [port for port in all_ports if port not in half]
            table = reduce(without, others[1:], table_without(others[0])) if others else loaded(values[1], (size,))
            for offset, cost in enumerate(marginals(table, half), half[0] * size):
                builder.store(cost, place(values[3], offset), align=1)
        return context.get_dummy_value()

    return types.void(rows, types.intp, types.intp, types.intp, digits, ports), generate
