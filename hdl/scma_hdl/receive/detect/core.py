"""The detector core."""

from math import lcm
from typing import Any

from amaranth import Module, Signal, Value

from scma_golden.link.design import Design
from scma_golden.parts.attachment import import_modules
from scma_hdl import ports
from scma_hdl.pipeline.bundle import FLAG, Bundle, each, latest, leaves, pack, unpack
from scma_hdl.pipeline.operators import choose
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.attachment import rtl_of
from scma_hdl.receive.detect.cancellation import Cancellation
from scma_hdl.receive.detect.module import Controls, DetectorRtl
from scma_hdl.receive.detect.plans import Plan
from scma_hdl.receive.detect.store import CodewordStore
from scma_hdl.stream.core import Core, Setting
from scma_hdl.stream.fifo import ROUND_TRIP_CLOCKS, buffer_into, credits
from scma_hdl.stream.run import next_clock

import_modules("scma_hdl.receive.detect")


def _rtl(plain: Design) -> DetectorRtl:
    rtl: DetectorRtl = rtl_of(plain.receiver.detector)
    return rtl


def _plans(sides: list[Design], clocks: int | None) -> list[Plan]:
    """The detectors of a switch, or of the stages, take the same clusters, so their intervals must fit into one."""

    def within(clocks: int | None) -> list[Plan]:
        return [_rtl(side).plan(side, clocks) for side in sides]

    plans = within(clocks)
    most = clocks or max(plan.interval for plan in plans)
    while lcm(*(plan.interval for plan in plans)) > most:
        plans = within(max(plan.interval for plan in plans) - 1)
    return plans


class DetectorCore(Core):
    """Stream `i` takes what is known of a cluster, and stream `o` gives its users' symbols, and their LLRs if asked.

    Sustains one cluster in `clocks_per_word` clocks. Bit-exact with `scma_golden.receive.chain.decide_fixed`.
    """

    def __init__(self, design: Design) -> None:
        design = design.uncoded()
        super().__init__(design, ports.detector_input(design), ports.decisions(design))
        self.packet = (design.link.clusters,) * 2
        self._sides = design.detectors()
        self._plans = _plans(self._sides, design.clocks_per_cluster)
        self.clocks_per_word: int = lcm(*(plan.interval for plan in self._plans))
        self._iterations: Value | None = None

    def make_tunable(self) -> dict[str, Setting]:
        if self.design.receiver.switch or not all(_rtl(side).tunes_iterations for side in self._sides):
            return {}
        setting = Setting(1, self.design.receiver.detector.iterations)
        self._iterations = setting.signal
        return {"iterations": setting}

    def first_transfers(self, offered: int) -> tuple[int, int]:
        taken = next_clock(offered, self.clocks_per_word, 1)
        return taken, taken + self._latency

    def elaborate(self, platform: Any) -> Module:
        design, pipe = self.design, Pipeline()
        pipe.has_far_rams = any(plan.fills_chip for plan in self._plans)
        m, store = pipe.m, CodewordStore(design) if design.hardware.loadable_codebook else None
        offered = unpack(pipe, ports.detector_input(design), self.i.payload, time=0)
        inputs, admitted = each(Wire.reg, offered), Signal()
        valid, answer = self._detect(Wire.of(pipe, admitted, FLAG, control=True).reg(), inputs, store)

        time = latest([valid, *leaves(answer)])
        depth = 1 << ((time + ROUND_TRIP_CLOCKS) // self.clocks_per_word + 1).bit_length()
        self._latency = time + buffer_into(
            pipe, valid.at(time).value, pack(ports.decisions(design), answer, time), self.o, depth
        )
        ready = credits(m, depth, admitted, pipe.register(self.o.valid & self.o.ready, control=True))
        if self.clocks_per_word > 1:
            ready &= pipe.register(pipe.count(1, self.clocks_per_word) == 0, control=True)
        if store:
            loads, idle = offered["load"]["enable"].value, _quiet_for(m, time + self.clocks_per_word, admitted)
            store.write(m, pipe.register(self.i.valid & loads & idle, control=True), inputs["load"])
            m.d.comb += [self.i.ready.eq(loads & idle | ~loads & ready), admitted.eq(self.i.valid & ~loads & ready)]
        else:
            m.d.comb += [self.i.ready.eq(ready), admitted.eq(self.i.valid & ready)]
        return pipe.finish()

    def _detect(self, valid: Wire, inputs: Bundle, store: CodewordStore | None) -> tuple[Wire, Bundle]:
        controls, units = Controls(store, self._iterations), zip(self._sides, self._plans, strict=True)
        modules = [_rtl(side).build(side, plan, controls) for side, plan in units]
        names = [side.receiver.detector.name.replace("-", "_") for side in self._sides]
        if self.design.cancels:
            return Cancellation(self.design, modules).fed("cancellation", valid, inputs)
        results = [module.fed(f"{names[number]}_{number}", valid, inputs) for number, module in enumerate(modules)]
        if not self.design.receiver.switch:
            return results[0]
        (valid, below), (_, above) = results
        return valid, {"symbols": each(Wire.reg, choose(inputs["below"], below["symbols"], above["symbols"]))}


def _quiet_for(m: Module, clocks: int, event: Value) -> Signal:
    """A flag that is low for at least `clocks` clocks after each event."""
    left, quiet = Signal(range(clocks + 1)), Signal(init=1)
    with m.If(event):
        m.d.sync += [left.eq(clocks), quiet.eq(0)]
    with m.Elif(~quiet):
        m.d.sync += [left.eq(left - 1), quiet.eq(left == 0)]
    return quiet
