"""The channel and the noise of the payload blocks that lie between two known blocks."""

from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import POWER, RESPONSE
from scma_golden.tables.modem.plan import burst_plan
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Complex
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import choose, look_up, times_constant
from scma_hdl.pipeline.ram import Ram


def block_place(design: Design) -> Format:
    """Which of `BurstPlan.interpolation`'s pairs of weights a block has."""
    return Format.index(burst_plan(design.link).interpolation.raw.size // 2)


class Interpolator(Datapath):
    """Takes an estimate's rows with `is_estimate`, and keeps the last two estimates. Any other input is a sample.

    It gives each sample with the channel and the noise that the receiver takes beside it. Uses 4 multipliers.
    Bit-exact with `scma_golden.receive.modem.interpolator`.
    """

    def __init__(self, design: Design) -> None:
        plan, formats = burst_plan(design.link), design.word_lengths
        estimate = {"is_estimate": FLAG, "channel": Complex.of(RESPONSE), "residual": POWER}
        super().__init__(
            estimate | {"sample": Complex.of(formats.sample), "place": block_place(design)}, ports.received(design)
        )
        inputs, rows = self.inputs, len(plan.smoother.row_bins)
        is_row, is_sample = self.valid & inputs["is_estimate"], self.valid & ~inputs["is_estimate"]
        written_row = is_row.count(rows)
        last_row = is_row & written_row.equals(rows - 1)
        older = last_row.count(2)
        (row,) = look_up(is_sample.count(plan.link.block_length), Fixed(plan.smoother.row_of_bin, 0))

        channels, residuals = [], []
        for is_own in (~older, older):
            bank = Ram(self.pipe, Complex.of(RESPONSE), rows)
            bank.write((is_row & is_own).at(row.time), written_row, inputs["channel"])
            channels.append(bank.read(row))
            residuals.append(inputs["residual"].held(last_row & is_own))

        weights = look_up(inputs["place"], plan.interpolation.reshape(-1, 2))
        first, second = (weight.reg() for weight in choose(older, weights[::-1], weights))
        channel = (channels[0] * first + channels[1] * second).reg().to(formats.channel)
        n0 = times_constant((residuals[0] + residuals[1]).reg(), plan.n0_per_residual).to(formats.n0)
        self.give(is_sample, {"sample": inputs["sample"], "channel": channel, "n0": n0})
