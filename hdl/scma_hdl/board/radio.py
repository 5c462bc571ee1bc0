"""What goes on the FPGA for a modem: parallel I/Q pins and a byte-wide port, both on the radio's clock."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, ClockDomain, Module, ResetSignal, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer, ResetSynchronizer
from amaranth.lib.fifo import AsyncFIFO
from amaranth.lib.wiring import In, Out

from scma_golden.tables.modem.formats import ADC
from scma_hdl.board.burst_tap import BurstTap
from scma_hdl.board.pins import PinnedTop
from scma_hdl.board.pll import Pll
from scma_hdl.stream.core import Core
from scma_hdl.stream.module import connect_registered, transfers

RADIO_PINS = {
    **{"radio_clock": 1, "radio_i": ADC.width, "radio_q": ADC.width},
    **{"byte_data": 8, "byte_last": 1, "byte_valid": 1, "byte_ready": 1},
}
"""With the width of each."""
CROSSING_DEPTH, CROSSING_SLACK = 16, 4
RADIO_RESET_CLOCKS = 2 * CROSSING_DEPTH + 8
"""A queue that was reset while the radio's clock stood still has a stale pointer, and needs so many to run empty."""


def _crossing(m: Module, name: str, width: int, source: str, sink: str) -> Any:
    m.submodules[name] = fifo = AsyncFIFO(width=width, depth=CROSSING_DEPTH, w_domain=source, r_domain=sink)
    return fifo


def _take_output(m: Module, core: Core, fifo: Any) -> None:
    """The core's `ready` comes straight from a register, and so must know of the room a little ahead."""
    m.d.sync += core.o.ready.eq(fifo.w_level < CROSSING_DEPTH - CROSSING_SLACK)
    m.d.comb += [fifo.w_en.eq(transfers(core.o)), fifo.w_data.eq(core.o.payload)]


def radio_reset(core_reset: Value) -> ResetSynchronizer:
    """It holds until the radio's clock runs, whenever that starts."""
    return ResetSynchronizer(core_reset, domain="radio", stages=RADIO_RESET_CLOCKS)


class RadioBridge(wiring.Component):
    """A core in `sync`, and its pins in `radio`. `trouble` stays high once a sample has been lost on its way."""

    outputs: tuple[str, ...]
    """Those of `RADIO_PINS` that it drives."""

    def __init__(self, core: Core, reference_hz: float) -> None:
        self.core, self._reference_hz = core, reference_hz
        pins = {name: (Out if name in self.outputs else In)(width) for name, width in RADIO_PINS.items()}
        del pins["radio_clock"]
        super().__init__(pins | {"tx": Out(1, init=1), "trouble": Out(1)})


class AdcBridge(RadioBridge):
    """A sample goes in on every clock of the radio. Bursts come out on the byte port, and some on the serial line."""

    outputs = ("byte_data", "byte_last", "byte_valid")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        samples = _crossing(m, "samples", 2 * ADC.width, "radio", "sync")
        m.d.radio += [samples.w_data.eq(Cat(self.radio_i, self.radio_q)), samples.w_en.eq(1)]
        m.d.radio += self.trouble.eq(self.trouble | samples.w_en & ~samples.w_rdy)
        m.d.comb += samples.r_en.eq(1)
        m.d.sync += [core.i.valid.eq(samples.r_rdy), core.i.payload.eq(samples.r_data)]

        octets = _crossing(m, "octets", len(Value.cast(core.o.payload)), "sync", "radio")
        _take_output(m, core, octets)
        m.d.comb += octets.r_en.eq(self.byte_ready | ~self.byte_valid)
        with m.If(octets.r_en):
            m.d.radio += [Cat(self.byte_data, self.byte_last).eq(octets.r_data), self.byte_valid.eq(octets.r_rdy)]

        m.submodules.tap = tap = BurstTap(core.packet[1], self._reference_hz)
        m.submodules.trouble = FFSynchronizer(self.trouble, tap.has_overflowed)
        m.d.sync += [tap.i.valid.eq(octets.w_en), tap.i.payload.eq(octets.w_data)]
        m.d.comb += self.tx.eq(tap.line)
        return m


class DacBridge(RadioBridge):
    """Bytes go in on the byte port. A sample comes out on every clock of the radio, and is 0 between bursts."""

    outputs = ("radio_i", "radio_q", "byte_ready")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        octets = _crossing(m, "octets", 9, "radio", "sync")
        m.d.comb += [octets.w_en.eq(self.byte_valid), octets.w_data.eq(Cat(self.byte_data, self.byte_last))]
        m.d.comb += self.byte_ready.eq(octets.w_rdy & ~ResetSignal("radio"))
        crossed = stream.Signature(len(Value.cast(core.i.payload))).create()
        m.d.comb += [crossed.valid.eq(octets.r_rdy), crossed.payload.eq(octets.r_data), octets.r_en.eq(crossed.ready)]
        connect_registered(m, crossed, core.i)

        samples = _crossing(m, "samples", len(Value.cast(core.o.payload)), "sync", "radio")
        _take_output(m, core, samples)
        sent, is_inside = core.o.payload.shape()(samples.r_data), Signal()
        m.d.comb += samples.r_en.eq(1)
        m.d.radio += [
            self.radio_i.eq(0),
            self.radio_q.eq(0),
            self.trouble.eq(self.trouble | is_inside & ~samples.r_rdy),
        ]
        with m.If(samples.r_rdy):
            for pins, part in ((self.radio_i, sent.sample.real), (self.radio_q, sent.sample.imag)):
                m.d.radio += pins.eq(part.shift_left(ADC.width - len(part)))
            m.d.radio += is_inside.eq(~sent.last)
        return m


class RadioTop(PinnedTop):
    def __init__(self, bridge: RadioBridge, pll: Pll, pins: Sequence[str]) -> None:
        self._bridge = bridge
        radio = {name: (Out if name in bridge.outputs else In)(width) for name, width in RADIO_PINS.items()}
        super().__init__(bridge.core, pll, pins, radio)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.bridge = bridge = self._bridge
        m.domains.sync, m.domains.radio = sync, radio = ClockDomain("sync"), ClockDomain("radio")
        m.domains.reference = reference = ClockDomain(reset_less=True)
        m.d.comb += [reference.clk.eq(self.oscillator), radio.clk.eq(self.radio_clock)]
        locked = Signal()
        m.submodules.pll = self.pll.instance(self.oscillator, sync.clk, locked)
        m.submodules.reset = FFSynchronizer(~locked | self._sensed("reset_button"), sync.rst, init=1, stages=3)
        m.submodules.radio_reset = radio_reset(sync.rst)
        self._keep_core_ports(m, sync.rst)
        for name in list(RADIO_PINS)[1:]:
            pin, inner = getattr(self, name), getattr(bridge, name)
            m.d.comb += pin.eq(inner) if name in bridge.outputs else inner.eq(pin)
        m.d.comb += self.uart_tx.eq(bridge.tx)
        self._show(m, "led_running", ~radio.rst)
        self._show(m, "led_overrun", bridge.trouble)
        return m
