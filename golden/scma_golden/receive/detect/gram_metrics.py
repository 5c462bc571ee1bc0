"""The cost of every point of a resource in fixed point, from the matched filter and the Gram matrix."""

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed, dot
from scma_golden.ports import FixedGram
from scma_golden.receive.detect.schedule import along
from scma_golden.tables.gram import gram_tables, port_pairs


def gram_metric(design: Design, observation: FixedGram, resource: int) -> Ints:
    """xᴴΛx − 2·Re(zᴴx), less the least of them, with an axis for each of the resource's users and the clusters last."""
    codebook, formats, tables = design.link.codebook, design.word_lengths, gram_tables(design)
    sizes = [codebook.sizes[user] for user in codebook.graph.users_on[resource]]
    precision = tables.precisions[observation.log_variance.raw[:, resource] - formats.log_variance.low]

    def weighted(values: Fixed, place: int) -> Fixed:
        return (values[..., resource, place] * precision).to(formats.weighted)

    total = np.zeros(1, dtype=np.int64)
    for port, size in enumerate(sizes):
        energy = weighted(observation.powers, port) * tables.energies[resource, port, :size, None]
        match = dot(weighted(observation.matched, port), tables.codewords[:, resource, port, :size, None])
        total = total + along((energy - match.halved(-1)).to(formats.term).raw, port, len(sizes))
    for pair, (first, second) in enumerate(zip(*port_pairs(codebook), strict=True)):
        if second < len(sizes):
            products = tables.products[:, resource, pair, : sizes[first], : sizes[second], None]
            term = dot(weighted(observation.couplings, pair), products).halved(-1).to(formats.term)
            total = total + np.expand_dims(
                term.raw, [axis for axis in range(len(sizes)) if axis not in (first, second)]
            )
    return Fixed(total - total.min(axis=tuple(range(len(sizes)))), formats.term.fraction).to(formats.metric).raw
