"""What the benches of the modem's modules share."""

from functools import partial

import numpy as np
from cocotb.triggers import Timer

from bench import DESIGN, _tick, bench
from scma_golden.numbers.fixed import Fixed
from scma_golden.tables.modem.plan import burst_plan
from scma_sim.rtl.drivers.modem import ModemDriver
from scma_sim.rtl.stimuli import any_bits, extremes

modem_bench = partial(bench, designs=["modem"], long=["modem-verilator"], ci=["modem-icarus"])
DRAWS = [any_bits, extremes]


def plan_of(design=DESIGN):
    return burst_plan(design.link)


def adc_samples(*names):
    rng = np.random.default_rng(1)
    pieces = [ModemDriver(DESIGN).stimulus(name, 60, rng) for name in names]
    return Fixed(np.hstack([piece.raw for piece in pieces]), pieces[0].fraction)


class Source:
    """Offers payloads on a stream, each no sooner than the clock that `when` gives for its number."""

    def __init__(self, dut, name, payloads, when=lambda number: 0):
        self.valid, self.payload = dut[f"{name}__valid"], dut[f"{name}__payload"]
        self.ready = getattr(dut, f"{name}__ready", None)
        self.payloads, self.when, self.taken, self.is_offering = payloads, when, 0, False

    def step(self, clock, is_setting):
        if is_setting:
            self.is_offering = self.taken < len(self.payloads) and clock >= self.when(self.taken)
            self.valid.value, self.payload.value = int(self.is_offering), self.payloads[self.taken * self.is_offering]
        elif self.is_offering and (self.ready is None or self.ready.value):
            self.taken += 1


class Sink:
    def __init__(self, dut, name, is_reading=lambda clock: True):
        self.valid, self.payload = dut[f"{name}__valid"], dut[f"{name}__payload"]
        self.ready, self.is_reading, self.words = getattr(dut, f"{name}__ready", None), is_reading, []

    def step(self, clock, is_setting):
        if is_setting and self.ready is not None:
            self.ready.value = int(self.is_reading(clock))
        elif not is_setting and self.is_reading(clock) and self.valid.value:
            self.words.append(int(self.payload.value))


class Level:
    """Drives an input with a function of the clock."""

    def __init__(self, dut, name, value):
        self.signal, self.value = dut[name], value

    def step(self, clock, is_setting):
        if is_setting:
            self.signal.value = int(self.value(clock))


class Flag:
    def __init__(self, dut, name):
        self.signal, self.count = dut[name], 0

    def step(self, clock, is_setting):
        self.count += not is_setting and int(self.signal.value)


async def run_ports(dut, ports, most_clocks, until=lambda: False):
    """From a reset, until so many clocks have passed or the condition holds."""
    dut.rst.value, dut.clk.value = 1, 0
    for clock in range(-1, most_clocks):
        for port in ports:
            port.step(clock, is_setting=True)
        await Timer(1, "ns")
        for port in ports if clock >= 0 else ():
            port.step(clock, is_setting=False)
        await _tick(dut)
        dut.rst.value = 0
        if until():
            break
