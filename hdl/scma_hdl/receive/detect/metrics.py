"""The cost of every superposed point of a resource."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.detector import metric_tables
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import look_up
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.distances import Distances
from scma_hdl.receive.detect.gram_metrics import GramMetrics
from scma_hdl.receive.detect.plans import Digit
from scma_hdl.receive.detect.store import CodewordStore


class Metrics(Datapath):
    """p·|y − s|² for all the points of resources[turn], on every clock. The last port's symbol counts fastest.

    p·|s|² comes from a ROM. The rest costs 4 multipliers, and 2 for each codeword that is not another's negative.
    Bit-exact with `scma_golden.receive.detect.metrics.resource_metric`.
    """

    def __init__(self, design: Design, resources: Sequence[int]) -> None:
        codebook, formats, tables = design.link.codebook, design.word_lengths, metric_tables(design)
        degree, size = codebook.graph.max_degree, codebook.size
        super().__init__(
            {"turn": Format.index(len(resources)), **ports.cavity(design)}, [formats.metric] * size**degree
        )
        mean, log_variance = self.inputs["mean"], self.inputs["log_variance"]
        resource = self.inputs["turn"] if len(resources) > 1 else mean.real.constant(0)
        level = (log_variance.as_integer() - resource.constant(formats.log_variance.low)).reg()
        weighted = (mean * look_up(level, tables.precisions)[0]).to(formats.weighted)

        matches: dict[bytes, Wire] = {}

        def linear_term(codeword: Fixed) -> Wire:
            """−2·Re(p·y·conj(x)), for a codeword (2, resource)."""
            if (mirror := matches.get((-codeword).raw.tobytes())) is not None:
                return mirror.halved(-1).to(formats.term)
            key = codeword.raw.tobytes()
            if key not in matches:
                value = look_up(resource.at(weighted.real.time - 1), codeword.apply(np.transpose))
                matches[key] = weighted.dot(Complex(*value))
            return (-matches[key]).reg().halved(-1).to(formats.term)

        linear = [[linear_term(tables.codewords[:, resources, port, x]) for x in range(size)] for port in range(degree)]
        # Half a step, added once here, turns the truncation of every metric below into a rounding.
        half = resource.constant(int(formats.term.fraction > formats.metric.fraction)).halved(
            formats.metric.fraction + 1
        )
        common = (weighted.dot(mean).to(formats.term) + half).reg()
        partial = [common]
        for terms in linear[:-1]:
            partial = [(so_far + term).reg() for so_far in partial for term in terms]

        address = joined(resource, level)
        address = address.at(max(address.time, partial[0].time - 3))
        energies = look_up(address, tables.energies[list(resources)].reshape(-1, size**degree))
        costs = [
            (so_far + (energy + term).reg()).reg()
            for energy, (so_far, term) in zip(energies, product(partial, linear[-1]), strict=True)
        ]
        self.give(self.valid, [cost.truncated(formats.metric.fraction).to(formats.metric) for cost in costs])


def metrics_of(design: Design, resources: Sequence[int], folded: list[Digit], store: CodewordStore | None) -> Datapath:
    """The module that is bit-exact with `scma_golden.receive.detect.metrics.fixed_metrics` for this design."""
    if design.link.has_channel_matrix:
        return GramMetrics(design, resources, folded)
    if design.expands_metrics:
        return Metrics(design, resources)
    return Distances(design, design.word_lengths.metric, resources, design.link.codebook.port_sizes, folded, store)
