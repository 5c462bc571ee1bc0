"""A stored burst, played again and again with fresh noise."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import ADC
from scma_golden.tables.modem.plan import BurstPlan
from scma_golden.tables.modem.tester import DATA, MOST_REPLAYS, replay_depth
from scma_golden.tables.tester import DEVIATION, RANDOM
from scma_hdl.pipeline.bundle import FLAG, Complex, layout, pack, unpack
from scma_hdl.pipeline.history import state
from scma_hdl.pipeline.operators import choose
from scma_hdl.pipeline.pipeline import Pipeline
from scma_hdl.pipeline.ram import Ram
from scma_hdl.pipeline.wire import Wire
from scma_hdl.tester.gaussian import Gaussian
from scma_hdl.tester.source import steady
from scma_hdl.tester.threefry import Threefry

SETTINGS = {"key": [DATA] * 2, "deviation": DEVIATION, "last_replay": Format.index(MOST_REPLAYS)}
SAMPLE = Complex.of(ADC)


class Replay(wiring.Component):
    """Stream `load` stores samples. While `runs`, each clock of `goes` soon brings one more out of `o`.

    After the last replay comes noise alone, and then `has_ended`. When `runs` falls, the store is empty again.
    The `settings` must stand while it runs. Uses 2 multipliers. Bit-exact with `scma_golden.tester.modem.replayed`.
    """

    def __init__(self, plan: BurstPlan) -> None:
        self._plan, self._depth = plan, replay_depth(plan)
        samples = stream.Signature(layout(SAMPLE), always_ready=True)
        flags = {"runs": In(1), "goes": In(1), "has_ended": Out(1)}
        super().__init__({"load": In(samples), "o": Out(samples), "settings": In(layout(SETTINGS)), **flags})

    def elaborate(self, platform: Any) -> Module:
        pipe, addresses = Pipeline(), Format.index(self._depth)
        m, ram = pipe.m, Ram(pipe, SAMPLE, self._depth)
        last, loads = Signal(addresses.width, init=addresses.high), Wire.of(pipe, self.load.valid, FLAG, control=True)
        has_run = pipe.register(self.runs, control=True)
        with m.If(self.load.valid):
            m.d.sync += last.eq(last + 1)
        with m.Elif(has_run & ~self.runs):
            m.d.sync += last.eq(addresses.high)
        loads = loads.reg()
        ram.write(loads.reg(), state(last, addresses, beside=loads), unpack(pipe, SAMPLE, self.load.payload, time=0))

        valid, noise = self._noise(pipe)
        valid, address, is_flushing = self._walk(valid.at(noise.real.time - 4), last)
        stored = ram.read(state(address, addresses, beside=valid).reg())
        nothing = stored.map(lambda part: part.constant(0))
        signal = choose(state(is_flushing, FLAG, beside=valid), nothing, stored).reg()
        noisy = (signal + noise).reg().to(ADC)
        time = noisy.real.time
        m.d.comb += [self.o.valid.eq(valid.at(time).value), self.o.payload.eq(pack(SAMPLE, noisy, time))]
        return pipe.finish()

    def _noise(self, pipe: Pipeline) -> tuple[Wire, Complex]:
        """It depends only on the key and on the sample's number."""
        draws = Wire.of(pipe, pipe.register(self.runs & self.goes & ~self.has_ended, control=True), FLAG, control=True)
        number, settings = Signal(RANDOM.width), unpack(pipe, SETTINGS, self.settings, time=0)
        pipe.m.d.sync += number.eq(Mux(self.runs, number + draws.value, 0))
        inputs = {"key": settings["key"], "counter": [state(number, RANDOM, beside=draws), draws.constant(0)]}
        valid, bits = Threefry().fed("threefry", draws, inputs)
        real, imag = (Gaussian().fed(f"gaussian_{half}", valid, bits[half])[1] for half in (0, 1))
        deviation: Wire = steady(settings["deviation"], real.time)
        return valid, Complex(real, imag) * deviation

    def _walk(self, steps: Wire, last: Signal) -> tuple[Wire, Signal, Signal]:
        """The steps that come before the end, and on their clock the address and whether the replays are over."""
        m, address, is_flushing = steps.pipe.m, Signal.like(last, init=0), Signal()
        replay, flushed = Signal.like(self.settings.last_replay), Signal(range(self._plan.flush_samples))
        with m.If(~self.runs):
            m.d.sync += [each.eq(0) for each in (address, replay, is_flushing, flushed, self.has_ended)]
        with m.Elif(steps.value & is_flushing):
            m.d.sync += flushed.eq(flushed + 1)
            with m.If(flushed == self._plan.flush_samples - 1):
                m.d.sync += self.has_ended.eq(1)
        with m.Elif(steps.value):
            m.d.sync += address.eq(address + 1)
            with m.If(address == last):
                m.d.sync += [address.eq(0), replay.eq(replay + 1), is_flushing.eq(replay == self.settings.last_replay)]
        return steps & ~state(self.has_ended, FLAG, beside=steps), address, is_flushing
