"""The three units of an iteration of `epa`. Each takes one slot, which is one edge, on every clock.

They are bit-exact with the functions of `scma_golden.receive.detect.epa_fixed`.
"""

from dataclasses import replace

from scma_golden.link.design import Design
from scma_golden.numbers.format import Format
from scma_golden.tables.epa import GROWTH, LEVEL_FRACTION, epa_tables, slots_of
from scma_golden.tables.gram import port_pairs
from scma_hdl import ports
from scma_hdl.numbers.logarithmic import exp2, log2, times_exp2
from scma_hdl.pipeline.bundle import Bundle, Complex, latest, leaves
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import greatest, least, look_up, times_constant, total
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.receive.detect.squares import square


def gaussian(design: Design) -> Bundle:
    gram = design.word_lengths.gram
    return {"precision": replace(gram, signed=False), "shift": Complex.of(gram)}


def belief_format(design: Design) -> Format:
    """Holds the costs of all a user's edges, and its prior."""
    book, metric, llr = design.link.codebook, design.word_lengths.metric, design.word_lengths.llr
    most = metric.high * slots_of(book).per_user
    most += design.hardware.priors * book.bits_per_symbol << llr.integer + metric.fraction
    return Format(False, most.bit_length() - metric.fraction, metric.fraction)


def _slot_inputs(design: Design) -> Bundle:
    slot = Format.index(len(slots_of(design.link.codebook)))
    return {"slot": slot, "cavity": gaussian(design), "log_noise": design.word_lengths.log_variance}


def _not_negative(value: Wire) -> Wire:
    return value.clip_raw(0, max(value.high, 0))


class Elimination(Datapath):
    """From a resource's equations, with the slot's own port first, and the other ports' priors, to its cavity.

    With three ports it uses 28 multipliers.
    """

    has_far_multipliers = True

    def __init__(self, design: Design) -> None:
        formats, degree = design.word_lengths, design.link.codebook.graph.max_degree
        others = {"priors": [gaussian(design)] * (degree - 1)} if degree > 1 else {}
        super().__init__(ports.equations(design) | others, gaussian(design))
        matched, powers = list(self.inputs["matched"]), list(self.inputs["powers"])
        pairs = zip(*(side.tolist() for side in port_pairs(design.link.codebook)), strict=True)
        couplings = dict(zip(pairs, self.inputs.get("couplings", []), strict=True))
        for last in range(degree - 1, 0, -1):
            prior = self.inputs["priors"][last - 1]
            pivot = _not_negative((powers[last] + prior["precision"]).reg()).reg()
            log_inverse = (-log2(pivot, formats.log.fraction)).reg()
            shift = (matched[last] + prior["shift"]).reg().to(formats.gram)
            for row in range(last):
                factor = Complex(
                    *(times_exp2(part, log_inverse, formats.gram) for part in leaves(couplings[row, last]))
                )
                matched[row] = (matched[row] - factor * shift).reg().to(formats.gram)
                powers[row] = (powers[row] - factor.dot(couplings[row, last])).reg().to(formats.gram)
                for column in range(row + 1, last):
                    explained = couplings[column, last].conjugate_times(factor)
                    couplings[row, column] = (couplings[row, column] - explained).reg().to(formats.gram)
        self.give(self.valid, {"precision": _not_negative(powers[0]).reg(), "shift": matched[0]})


class EdgeCosts(Datapath):
    """From a cavity to the cost of each of its user's symbols. The codewords over σ are a table: 2 multipliers."""

    has_far_multipliers = True

    def __init__(self, design: Design) -> None:
        formats, tables, size = design.word_lengths, epa_tables(design), design.link.codebook.size
        super().__init__(_slot_inputs(design), [formats.metric] * size)
        slot, cavity, log_noise = (self.inputs[key] for key in ("slot", "cavity", "log_noise"))
        (least_log_variance,) = look_up(slot, tables.least_log_variances)
        above_least = (log_noise - least_log_variance).reg() - log2(cavity["precision"], formats.log.fraction)
        top = tables.top_level << above_least.fraction - LEVEL_FRACTION
        above_least = above_least.reg().clip_raw(above_least.low, top).reg()
        level = _not_negative(above_least.rounded(LEVEL_FRACTION).reg()).within(0, tables.top_level).reg()
        log_scale = (above_least + (least_log_variance.halved(1) - log_noise).reg()).reg() - level.halved(1)
        log_scale = log_scale.reg().rounded(formats.log.fraction).reg()
        mean = cavity["shift"].map(lambda part: times_exp2(part, log_scale, tables.whitened))

        address = joined(slot, level).at(mean.real.time - 2)
        codewords = look_up(address, *(tables.whitened_codewords[part].reshape(-1, size) for part in range(2)))
        real, imag = (
            [square((part - codeword).reg(), tables.squares, formats.metric) for codeword in own]
            for part, own in ((mean.real, codewords[:size]), (mean.imag, codewords[size:]))
        )
        self.give(self.valid, [(x + y).to(formats.metric) for x, y in zip(real, imag, strict=True)])


class EdgePrior(Datapath):
    """From a user's costs to the moments of its value on the slot's edge, and then divided by the cavity.

    Each symbol's weight times its codeword is a table, so it uses 7 multipliers at any size.
    """

    has_far_multipliers = True

    def __init__(self, design: Design) -> None:
        formats, tables, size = design.word_lengths, epa_tables(design), design.link.codebook.size
        super().__init__(_slot_inputs(design) | {"costs": [belief_format(design)] * size}, gaussian(design))
        cavity, costs = self.inputs["cavity"], self.inputs["costs"]
        lowest = least(costs)
        gaps = [
            (cost - lowest).within(0, cost.high).reg().to(formats.gap).within(0, formats.gap.high) for cost in costs
        ]
        slot = self.inputs["slot"].at(latest(gaps))

        def weighted(symbol: int) -> list[Wire]:
            columns = tables.weighted_codewords[0], tables.weighted_codewords[1], tables.weighted_energies
            return look_up(joined(slot, gaps[symbol]), *(column[..., symbol].reshape(-1) for column in columns))

        real, imag, energy = map(total, zip(*map(weighted, range(size)), strict=True))
        weights = total([look_up(gap, tables.weights)[0] for gap in gaps])
        excess = (weights - slot.constant(tables.weights[0])).within(0, len(tables.reciprocals.raw) - 1).reg()
        (share,) = look_up(excess, tables.reciprocals)
        mean = (Complex(real, imag) * share).to(formats.value)
        variance = (energy * share - mean.dot(mean)).reg().to(formats.moment)

        log_precision = (self.inputs["log_noise"] - log2(variance, formats.log.fraction)).reg()
        from_moments = exp2(log_precision.rounded(formats.log.fraction), tables.prior)
        precision = cavity["precision"].at(from_moments.time - 2)
        surer = greatest([from_moments, times_constant(precision, GROWTH).to(formats.gram)])
        shift = (mean * surer - cavity["shift"]).reg().to(formats.gram)
        self.give(self.valid, {"precision": (surer - precision).within(0, formats.gram.high).reg(), "shift": shift})
