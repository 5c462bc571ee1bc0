"""The coded core's parity pass, with turns closer together than a whole core's testbench can bring them."""

import numpy as np
import pytest
from amaranth import Signal
from amaranth.sim import Simulator

from designs import DESIGNS
from scma_golden.numbers.format import Format
from scma_hdl.pipeline.bundle import FLAG
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.loop.banks import Banks
from scma_hdl.receive.loop.layout import BankLayout
from scma_hdl.receive.loop.parity import ParityPass

DESIGN = DESIGNS["coded"]
CODE = DESIGN.link.ldpc


@pytest.mark.parametrize("is_wrong", [(True, False), (False, True), (True, True)])
def test_a_late_failure_touches_no_other_slot(is_wrong):
    """Every belief is 0, but in a wrong slot that of the last bit, which only the later checks have."""
    pipe = Pipeline()
    writes, waits, slot = (Wire.of(pipe, Signal(), FLAG) for _ in range(3))
    banks = Banks(pipe, DESIGN, BankLayout(CODE), slots=2)
    bit = Wire.of(pipe, Signal(range(CODE.length), init=CODE.length - 1), Format.index(CODE.length))
    access = banks.of_bit(writes, slot, *banks.locate(np.arange(CODE.length), bit))
    belief = Wire.of(pipe, Signal(2, init=3), Format(True, 1, 0), access.time + 1)
    banks.write(access, [[belief] * DESIGN.link.framing.frames] * len(access.enables))
    parity = ParityPass(pipe, 2, banks)
    parity.turns.add(waits, slot)
    banks.connect()
    judged, verdicts = parity.turns.slot.at(parity.done.time), []

    async def testbench(ctx):
        for clock in range(100):
            ctx.set(writes.value, clock < 2 and is_wrong[clock])
            ctx.set(waits.value, clock in (11, 14))
            ctx.set(slot.value, clock in (1, 14))
            if ctx.get(parity.done.value):
                verdicts.append((ctx.get(judged.value), ctx.get(parity.parity_ok.value)))
            await ctx.tick()

    simulator = Simulator(pipe.finish())
    simulator.add_clock(1e-6)
    simulator.add_testbench(testbench)
    simulator.run()
    assert verdicts == [(0, not is_wrong[0]), (1, not is_wrong[1])]
