"""The radio's pins, their clock crossing and the serial line, around a core that only passes its input on."""

from itertools import pairwise

import numpy as np
import pytest
from amaranth import Cat, ClockDomain, Module, Value
from amaranth.sim import Simulator

from scma_golden.receive.modem.packet import Packet
from scma_golden.tables.modem.formats import ADC
from scma_golden.tables.modem.report import REPORT_BYTES
from scma_hdl import ports
from scma_hdl.board.protocol import FAST_BAUD
from scma_hdl.board.radio import AdcBridge, DacBridge, radio_reset
from scma_hdl.pipeline.bundle import Complex
from scma_hdl.stream.core import MarkedCore
from scma_sim import load_design
from scma_sim.board.listen import LineStatus, listen

AIR, REFERENCE_HZ, CORE_HZ = load_design("air"), 12e6, 20e6
PACKET_BYTES = REPORT_BYTES + 10


class Bytes(MarkedCore):
    """Gives the low nine bits of I as a byte and its `last`, for each sample whose Q is odd."""

    packet = (1, PACKET_BYTES)

    def __init__(self):
        super().__init__(AIR, {"sample": Complex.of(ADC)}, ports.packet_byte())

    def elaborate(self, platform):
        m, sample = Module(), self.i.payload
        m.d.comb += [self.i.ready.eq(1), self.o.valid.eq(self.i.valid & sample.imag[0])]
        m.d.comb += Value.cast(self.o.payload).eq(sample.real)
        return m


class Samples(MarkedCore):
    """Gives each byte as I, and 1 as Q."""

    def __init__(self):
        super().__init__(AIR, ports.marked_byte(), ports.marked_sample(AIR))

    def elaborate(self, platform):
        m, taken, given = Module(), self.i.payload, self.o.payload
        m.d.comb += [self.i.ready.eq(self.o.ready), self.o.valid.eq(self.i.valid)]
        m.d.comb += [given.sample.real.eq(taken.byte), given.sample.imag.eq(1), given.last.eq(taken.last)]
        return m


def simulate(bridge, radio_hz, *benches):
    m = Module()
    m.domains += [ClockDomain("sync"), ClockDomain("radio"), ClockDomain("reference", reset_less=True)]
    m.submodules.bridge = bridge
    simulator = Simulator(m)
    for domain, hz in (("sync", CORE_HZ), ("radio", radio_hz), ("reference", REFERENCE_HZ)):
        simulator.add_clock(1 / hz, domain=domain)
    for bench in benches:
        simulator.add_testbench(bench)
    simulator.run()


class Recorded:
    """A port that gives what a UART makes of a line's levels, and is then interrupted."""

    def __init__(self, levels):
        step, octets, at = round(REFERENCE_HZ / FAST_BAUD), [], 0
        while 0 in levels[at : -10 * step]:
            at = levels.index(0, at) + step // 2
            octets.append(sum(levels[at + (bit + 1) * step] << bit for bit in range(8)))
            at += 9 * step
        self.pieces = [bytes(octets[:70]), bytes(octets[70:])]

    def set_baud(self, baud):
        return baud == FAST_BAUD

    def read(self):
        if not self.pieces:
            raise KeyboardInterrupt
        return self.pieces.pop(0)


def through_adc(packets, radio_hz, reference_clocks):
    """Gives the byte port's words, the overflow flag, and the packets and status on the serial line."""
    bridge, words, levels, heard, trouble = AdcBridge(Bytes(), REFERENCE_HZ), [], [], [], []
    offered = [word for packet in packets for word in (*packet[:-1], packet[-1] | 1 << 8)]

    async def radio(context):
        for clock in range(2 * len(offered) + 60):
            is_due = clock % 2 == 0 and 10 <= clock < 10 + 2 * len(offered)
            context.set(Cat(bridge.radio_i, bridge.radio_q), offered[clock // 2 - 5] | 1 << ADC.width if is_due else 0)
            context.set(bridge.byte_ready, is_ready := clock % 5 != 0)
            _, _, is_valid, word = await context.tick("radio").sample(
                bridge.byte_valid, Cat(bridge.byte_data, bridge.byte_last)
            )
            words.extend([word] * (is_valid and is_ready))
        trouble.append(context.get(bridge.trouble))

    async def line(context):
        for _ in range(reference_clocks):
            levels.append((await context.tick("reference").sample(bridge.tx))[-1])

    simulate(bridge, radio_hz, radio, line)
    with pytest.raises(KeyboardInterrupt):
        heard.extend(listen(Recorded(levels), status := LineStatus()))
    return words == offered, trouble[0], heard, status


def test_the_byte_port_has_every_burst_and_the_serial_line_counts_those_that_it_skips():
    rng = np.random.default_rng(1)
    packets = [Packet(rng.bytes(10), rng.bytes(23), at, -0.125, 7.5, 1, 2, 3, True, False) for at in range(5)]
    is_whole, trouble, heard, status = through_adc([each.to_bytes() for each in packets], 13e6, 9000)
    assert (is_whole, trouble) == (True, 0)
    assert heard[:2] == packets[:2]
    assert all(each in packets for each in heard)
    assert status == LineStatus(skipped_bursts=len(packets) - len(heard)) != LineStatus()


def test_a_radio_that_is_faster_than_the_core_sets_the_overflow_flag():
    is_whole, trouble, _, status = through_adc([bytes(range(PACKET_BYTES))], 3 * CORE_HZ, 3500)
    assert (is_whole, trouble, status.has_overflowed) == (False, 1, True)


@pytest.mark.parametrize("radio_hz", [7e6, 3 * CORE_HZ])
def test_the_dac_gets_a_burst_with_no_gap_or_the_flag_is_set(radio_hz):
    bridge, sent, samples = DacBridge(Samples(), REFERENCE_HZ), list(range(1, 60)), []

    async def radio(context):
        taken = 0
        for _ in range(300):
            context.set(bridge.byte_valid, taken < len(sent))
            context.set(Cat(bridge.byte_data, bridge.byte_last), (taken + 1) | (taken == len(sent) - 1) << 8)
            _, _, is_ready, real, imag = await context.tick("radio").sample(
                bridge.byte_ready, bridge.radio_i, bridge.radio_q
            )
            taken += is_ready and taken < len(sent)
            samples.append((real, imag))
        samples.append((context.get(bridge.trouble), 0))

    simulate(bridge, radio_hz, radio)
    places = [at for at, (_, imag) in enumerate(samples) if imag]
    assert [samples[at][0] for at in places] == sent
    has_gap = any(later - earlier > 1 for earlier, later in pairwise(places))
    assert has_gap == samples[-1][0] == (radio_hz > CORE_HZ)


def test_a_reset_while_the_radio_s_clock_stands_leaves_no_old_bytes():
    m, core, radio = Module(), ClockDomain("sync"), ClockDomain("radio")
    m.domains += [core, radio, ClockDomain("reference", reset_less=True)]
    m.submodules.bridge = bridge = AdcBridge(Bytes(), REFERENCE_HZ)
    m.submodules.reset = radio_reset(core.rst)
    given = []

    async def bench(context):
        async def run_radio(offered):
            for word in offered:
                context.set(Cat(bridge.radio_i, bridge.radio_q), word)
                for level in (1, 0):
                    await context.delay(71e-9)
                    context.set(radio.clk, level)
                given.extend([context.get(bridge.byte_data)] * context.get(bridge.byte_valid))

        context.set(bridge.byte_ready, 1)
        for first in (10, 20):
            await run_radio([0] * 60 + [first + at | 1 << ADC.width for at in range(6)] + [0] * 30)
            for level in (1, 0):
                context.set(core.rst, level)
                await context.delay(3e-6)

    simulator = Simulator(m)
    simulator.add_clock(1 / CORE_HZ)
    simulator.add_testbench(bench)
    simulator.run()
    assert given == [*range(10, 16), *range(20, 26)]
