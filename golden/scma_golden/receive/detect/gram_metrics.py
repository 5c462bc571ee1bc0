"""The cost of every point of a resource in fixed point, from the matched filter and the Gram matrix."""

from dataclasses import replace

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed, dot
from scma_golden.ports import FixedGram
from scma_golden.receive.detect.schedule import along
from scma_golden.tables.gram import gram_tables, port_pairs


def weighted(design: Design, observation: FixedGram) -> FixedGram:
    """z and Λ: its entries divided by n0, in the format `weighted`."""
    formats = design.word_lengths
    precision = gram_tables(design).precisions[observation.log_variance.raw - formats.log_variance.low][..., None]
    entries = observation.matched, observation.powers, observation.couplings
    matched, powers, couplings = ((values * precision).to(formats.weighted) for values in entries)
    return replace(observation, matched=matched, powers=powers, couplings=couplings)


def gram_metrics(design: Design, observation: FixedGram) -> list[Ints]:
    entries = weighted(design, observation)
    return [_metric(design, entries, resource) for resource in range(design.link.codebook.resources)]


def _metric(design: Design, entries: FixedGram, resource: int) -> Ints:
    """xᴴΛx − 2·Re(zᴴx), less the least of them, with an axis for each of the resource's users and the clusters last."""
    codebook, formats, tables = design.link.codebook, design.word_lengths, gram_tables(design)
    sizes = [codebook.sizes[user] for user in codebook.graph.users_on[resource]]
    total = np.zeros(1, dtype=np.int64)
    for port, size in enumerate(sizes):
        energy = entries.powers[:, resource, port] * tables.energies[resource, port, :size, None]
        match = dot(entries.matched[..., resource, port], tables.codewords[:, resource, port, :size, None])
        total = total + along((energy - match.halved(-1)).to(formats.term).raw, port, len(sizes))
    for pair, (first, second) in enumerate(zip(*port_pairs(codebook), strict=True)):
        if second < len(sizes):
            products = tables.products[:, resource, pair, : sizes[first], : sizes[second], None]
            term = dot(entries.couplings[..., resource, pair], products).halved(-1).to(formats.term)
            total = total + np.expand_dims(
                term.raw, [axis for axis in range(len(sizes)) if axis not in (first, second)]
            )
    return Fixed(total - total.min(axis=tuple(range(len(sizes)))), formats.term.fraction).to(formats.metric).raw
