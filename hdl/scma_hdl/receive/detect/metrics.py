"""The cost of every superposed point of a resource."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.detector import metric_tables
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Bundle, Complex, each
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import look_up, select
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.distances import Distances
from scma_hdl.receive.detect.gram_metrics import GramMetrics
from scma_hdl.receive.detect.plans import Digit, port_symbols, step_bits
from scma_hdl.receive.detect.store import CodewordStore


def metric_terms(design: Design, resources: Sequence[int], turn: Wire, mean: Complex, log_variance: Wire) -> Bundle:
    """The parts of p·|y − s|² that depend on y: p·|y|², and −2·Re(p·y·conj(x)) for each port and symbol."""
    codebook, formats, tables = design.link.codebook, design.word_lengths, metric_tables(design)
    resource = turn if len(resources) > 1 else mean.real.constant(0)
    level = (log_variance.as_integer() - resource.constant(formats.log_variance.low)).reg()
    weighted = (mean * look_up(level, tables.precisions)[0]).to(formats.weighted)

    matches: dict[bytes, Wire] = {}

    def linear_term(codeword: Fixed) -> Wire:
        """For a codeword (2, resource)."""
        if (mirror := matches.get((-codeword).raw.tobytes())) is not None:
            return mirror.halved(-1).to(formats.term)
        key = codeword.raw.tobytes()
        if key not in matches:
            value = look_up(resource.at(weighted.real.time - 1), codeword.apply(np.transpose))
            matches[key] = weighted.dot(Complex(*value))
        return (-matches[key]).reg().halved(-1).to(formats.term)

    linear = [
        [linear_term(tables.codewords[:, resources, port, symbol]) for symbol in range(codebook.size)]
        for port in range(codebook.graph.max_degree)
    ]
    # Half a step, added once here, turns the truncation of every metric into a rounding.
    half = resource.constant(int(formats.term.fraction > formats.metric.fraction)).halved(formats.metric.fraction + 1)
    common = (weighted.dot(mean).to(formats.term) + half).reg()
    return {"resource": resource, "level": level, "common": common, "linear": linear}


def summed_terms(design: Design, resources: Sequence[int], folded: list[Digit], terms: Bundle) -> list[Wire]:
    """The metrics of the points whose `folded` digits are those of terms["step"], from `metric_terms` and a ROM."""
    formats, size, step = design.word_lengths, design.link.codebook.size, terms["step"]
    symbols = [port_symbols(size, folded, port) for port in range(len(terms["linear"]))]
    linear = []
    for port, (own, rows) in enumerate(zip(terms["linear"], symbols, strict=True)):
        bits = [step.bit(bit) for bit in step_bits(folded, port)]
        parts = [[own[symbol] for symbol in row] for row in rows]
        linear.append(each(Wire.reg, select(joined(*bits), parts)) if bits else own)
    partial = [terms["common"]]
    for own in linear[:-1]:
        partial = [(so_far + term).reg() for so_far in partial for term in own]

    address = joined(terms["resource"], terms["level"], *[step] * bool(folded))
    address = address.at(max(address.time, partial[0].time - 3))
    table = metric_tables(design).energies[list(resources)].apply(_by_step, symbols)
    costs = [
        (so_far + (energy + term).reg()).reg()
        for energy, (so_far, term) in zip(look_up(address, table), product(partial, linear[-1]), strict=True)
    ]
    return [cost.truncated(formats.metric.fraction).to(formats.metric) for cost in costs]


def _by_step(energies: Ints, symbols: list[Ints]) -> Ints:
    """From (resource, level, symbol of each port...) to (resource and level and step, point of that step)."""
    steps = [energies[(..., *np.ix_(*rows))] for rows in product(*symbols)]
    return np.stack(steps, axis=2).reshape(-1, steps[0][0, 0].size)


class Metrics(Datapath):
    """p·|y − s|² on every clock, for the points of resources[turn] whose `folded` digits are those of `step`.

    The last port's symbol counts fastest. p·|s|² comes from a ROM. The rest costs 4 multipliers, and 2 for each
    codeword that is not another's negative. Bit-exact with `scma_golden.receive.detect.metrics.resource_metric`.
    """

    def __init__(self, design: Design, resources: Sequence[int], folded: Sequence[Digit] = ()) -> None:
        takes = {"turn": Format.index(len(resources)), **ports.cavity(design)}
        takes |= {"step": Format.index(1 << len(folded))} if folded else {}
        super().__init__(takes, [design.word_lengths.metric] * (design.link.codebook.most_points >> len(folded)))
        inputs = self.inputs
        terms = metric_terms(design, resources, inputs["turn"], inputs["mean"], inputs["log_variance"])
        self.give(self.valid, summed_terms(design, resources, list(folded), terms | {"step": inputs.get("step")}))


def metrics_of(
    design: Design, resources: Sequence[int], folded: list[Digit], store: CodewordStore | None, fills_chip: bool = False
) -> Datapath:
    """The module that is bit-exact with `scma_golden.receive.detect.metrics.fixed_metrics` for this design."""
    if design.link.has_channel_matrix:
        return GramMetrics(design, resources, folded)
    if design.expands_metrics:
        return Metrics(design, resources, folded)
    return Distances(
        design, design.word_lengths.metric, resources, design.link.codebook.port_sizes, folded, store, fills_chip
    )
