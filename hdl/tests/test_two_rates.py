"""Protocol 2's UART, at oscillators that divide to the rates and at ones that do not."""

import numpy as np
import pytest
from amaranth.sim import Simulator

from scma_hdl.board.protocol import BAUD, FAST_BAUD, FLAG
from scma_hdl.board.two_rates import TwoRateReceiver, TwoRateTransmitter

OSCILLATORS_MHZ = [12, 25, *(pytest.param(mhz, marks=pytest.mark.ci) for mhz in (12.288, 13, 16, 100))]
# The longest low, the most edges, and a last bit that differs from the stop bit and from the bit before.
BYTES = [FLAG, 0x00, 0x55, 0xFF, 0x40, 0x80]


def bits_of(byte):
    return [0, *(byte >> place & 1 for place in range(8)), 1]


def simulate(module, mhz, bench, watcher):
    simulator = Simulator(module)
    simulator.add_clock(1e-6 / mhz)
    simulator.add_testbench(bench)
    simulator.add_testbench(watcher, background=True)
    simulator.run()


def received(mhz, runs):
    """Each run is a rate, and bytes that follow each other with no gap."""
    receiver, found = TwoRateReceiver(mhz * 1e6), []

    async def host(context):
        for baud, data in runs:
            await context.delay(11 / BAUD)
            for bit in (bit for byte in data for bit in bits_of(byte)):
                context.set(receiver.line, bit)
                await context.delay(1 / baud)
        await context.delay(2 / BAUD)

    async def watcher(context):
        async for _, *values in context.posedge(receiver.o.valid).sample(receiver.o.payload, receiver.is_fast):
            found.append(tuple(values))

    simulate(receiver, mhz, host, watcher)
    return found


@pytest.mark.parametrize("mhz", OSCILLATORS_MHZ)
@pytest.mark.parametrize("speed", [0.98, 1.02])
def test_the_receiver_follows_a_host_between_rates_despite_its_error(mhz, speed):
    runs = [(FAST_BAUD, BYTES * 8), (BAUD, BYTES), (FAST_BAUD, BYTES)]
    expected = [(byte, baud == FAST_BAUD) for baud, data in runs for byte in data]
    assert received(mhz, [(speed * baud, data) for baud, data in runs]) == expected


def test_below_12_mhz_the_receiver_has_only_the_slow_rate():
    found = received(10, [(FAST_BAUD, BYTES), (BAUD, BYTES)])
    assert found[-len(BYTES) :] == [(byte, False) for byte in BYTES]
    assert not any(is_fast for _, is_fast in found)


@pytest.mark.parametrize("mhz", OSCILLATORS_MHZ)
@pytest.mark.parametrize("baud", [BAUD, FAST_BAUD])
def test_the_transmitter_s_edges_are_within_a_clock_of_their_times(mhz, baud):
    transmitter, levels = TwoRateTransmitter(mhz * 1e6), []

    async def source(context):
        context.set(transmitter.is_fast, baud == FAST_BAUD)
        context.set(transmitter.i.valid, 1)
        for byte in [*BYTES, 0xFF, 0xFF]:
            context.set(transmitter.i.payload, byte)
            await context.tick().until(transmitter.i.ready)

    async def watcher(context):
        async for _, _, level in context.tick().sample(transmitter.line):
            levels.append(level)

    simulate(transmitter, mhz, source, watcher)
    expected = np.flatnonzero(np.diff([1, *(bit for byte in BYTES for bit in bits_of(byte))])) * mhz * 1e6 / baud
    edges = np.flatnonzero(np.diff(levels))[: len(expected)]
    # The second term is the rounding of the rate.
    assert np.all(abs(edges - edges[0] - expected) <= 1 + 0.002 * expected)
