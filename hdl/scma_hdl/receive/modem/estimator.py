"""What a known block tells of the channel, the noise, the timing and the frequency."""

import numpy as np
from amaranth import ResetInserter
from numpy.typing import ArrayLike

from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import GROUP, PHASOR, POWER, RESPONSE
from scma_golden.tables.modem.plan import BurstPlan
from scma_golden.tables.modem.smoother import LANES, STEPS, TAPS
from scma_golden.waveform import dft_tables
from scma_hdl.pipeline.bundle import FLAG, Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.history import running_total, state
from scma_hdl.pipeline.operators import choose, group_total, look_up, negated_if, select, total
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire, joined
from scma_hdl.stream.reorder import Reorder
from scma_hdl.stream.run import run_after
from scma_hdl.waveform.training import Prbs

MEANS = {"slope": Complex.of(PHASOR), "turn": Complex.of(PHASOR), "power": POWER, "residual": POWER}
"""They share one complex multiplier, on a row's four clocks."""


def _column(index: Wire, values: ArrayLike) -> Wire:
    return look_up(index, Fixed(np.asarray(values, dtype=np.int64), 0))[0]


class Estimator(Datapath):
    """Takes a known block's bins as the DFT gives them, and gives the channel of each row, one every four clocks.

    The means are whole on the `last` row. A block with `is_first` starts the known sequence again, and is only kept,
    for the next one's `turn`. After any other, wait for its last row. Uses 10 multipliers.
    Bit-exact with `scma_golden.receive.modem.estimator`.
    """

    def __init__(self, plan: BurstPlan, formats: WordLengths) -> None:
        takes = {"value": Complex.of(formats.spectrum), "is_first": FLAG}
        super().__init__(takes, {"channel": Complex.of(RESPONSE), "last": FLAG, **MEANS})
        self._smoother, length = plan.smoother, plan.link.block_length
        bins = plan.link.multicarrier.training_bins
        order = np.argsort(dft_tables.plan(length, formats.twiddle).bins)[bins]
        valid, ordered = Reorder(takes, order, length).fed("reorder", self.valid, self.inputs)
        measured = self._without_qpsk(plan, valid, ordered["value"])

        index = valid.count(len(bins))
        last = valid & index.equals(len(bins) - 1)
        bank = last.count(2)
        self._responses = Ram(self.pipe, Complex.of(RESPONSE), 2, len(bins))
        self._responses.write(valid, joined(bank, index), measured)
        written = self._store_groups(valid, index, measured)

        rows = len(self._smoother.row_bins)
        running, step, last_step = run_after((last & ~ordered["is_first"]).at(written.time), rows * STEPS)
        row = step.halved(STEPS.bit_length() - 1).truncated(0)
        phase = step.derive(step.value[: STEPS.bit_length() - 1], 0, STEPS - 1)
        channel = self._smoothed(step, phase)
        means = self._means(running, step, row, phase, channel, other_bank=state(bank.value, FLAG, beside=step))
        self.give(running & phase.equals(STEPS - 1), {"channel": channel, "last": last_step, **means})

    def _without_qpsk(self, plan: BurstPlan, valid: Wire, value: Complex) -> Complex:
        restart = self.valid & self.inputs["is_first"]
        self.pipe.m.submodules.known = known = ResetInserter(restart.value)(Prbs(plan.training_sequence, 2))
        self.pipe.m.d.comb += known.o.ready.eq(valid.value)
        first, second = (state(known.o.payload[bit], FLAG, beside=valid) for bit in (1, 0))
        real = negated_if(first, value.real) + negated_if(second, value.imag)
        return Complex(real, negated_if(first, value.imag) - negated_if(second, value.real)).reg().to(RESPONSE)

    def _store_groups(self, valid: Wire, index: Wire, measured: Complex) -> Wire:
        """A group's sum is written after each of its bins, so the last write has them all."""
        smoother = self._smoother
        starts = _column(index, np.diff(smoother.group_of, prepend=-1) != 0)
        sums = measured.map(lambda part: running_total(part, valid, starts, 1 << smoother.group_bits))
        self._groups = Ram(self.pipe, Complex.of(GROUP), max(smoother.groups, TAPS))
        means = sums.map(lambda part: part.halved(smoother.group_bits)).to(GROUP)
        return self._groups.write(valid, _column(index, smoother.group_of), means)

    def _smoothed(self, step: Wire, phase: Wire) -> Complex:
        smoother = self._smoother
        taps = smoother.first_group[:, None] + np.arange(TAPS)
        found = look_up(step, Fixed(taps.reshape(-1, LANES), 0), smoother.weights.reshape(-1, LANES))
        terms = [self._groups.read(group) * weight for group, weight in zip(found[:LANES], found[LANES:], strict=True)]
        on_one_clock = Complex(total([term.real for term in terms]), total([term.imag for term in terms]))
        return on_one_clock.map(lambda part: group_total(part, phase, STEPS)).to(RESPONSE)

    def _means(
        self, running: Wire, step: Wire, row: Wire, phase: Wire, channel: Complex, other_bank: Wire
    ) -> dict[str, Complex | Wire]:
        smoother, rows = self._smoother, len(self._smoother.row_bins)
        index_of_row, counts = np.zeros(rows, dtype=np.int64), np.zeros((rows, len(MEANS)), dtype=np.int64)
        index_of_row[smoother.training_row] = np.arange(len(smoother.training_row))
        counts[smoother.training_row] = 1
        counts[smoother.training_row, 0] = smoother.follows_its_neighbour

        index = _column(row, index_of_row).within(0, len(smoother.training_row) - 1).at(channel.real.time - 2)
        measured, before = (self._responses.read(joined(bank, index)) for bank in (~other_bank, other_bank))
        left = (measured - channel).reg()
        first = select(phase, [measured, measured, measured, left]).reg()
        second = select(phase, [measured.ahead(-STEPS), before, measured, left]).reg()
        product = first * second.conjugate().reg()
        term = choose(_column(step, counts.ravel()), product, product.map(lambda part: part.constant(0))).reg()

        def mean(part: Wire, turn: int, format: Format) -> Wire:
            summed = running_total(part, running & phase.equals(turn), row.equals(0), rows)
            return summed.halved(smoother.mean_bits).to(format)

        return {
            "slope": term.map(lambda part: mean(part, 0, PHASOR)),
            "turn": term.map(lambda part: mean(part, 1, PHASOR)),
            "power": mean(term.real, 2, POWER),
            "residual": mean(term.real, 3, POWER),
        }
