"""What goes on the FPGA for a core that is worked through the serial port."""

from collections.abc import Sequence
from typing import Any

from amaranth import ClockDomain, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer

from scma_golden.errors import InputError
from scma_hdl.board.framed import FramedBridge
from scma_hdl.board.pins import PINS, PinnedTop
from scma_hdl.board.pll import Pll
from scma_hdl.board.protocol import BAUD, NEWEST_VERSION, VERSION
from scma_hdl.board.uart import TICKS_PER_BIT, UartBridge

BAUD_TOLERANCE = 0.02


class BoardTop(PinnedTop):
    """With `info`, the answer to a host that asks what it is, it speaks the framed protocol. Without, bare payloads.

    `protocol` is the newest that it speaks, and by default the newest that there is. It always speaks protocol 1.
    """

    def __init__(
        self,
        core: wiring.Component,
        pll: Pll,
        info: bytes | None = None,
        pins: Sequence[str] = PINS,
        protocol: int | None = None,
    ) -> None:
        if protocol not in (None, VERSION, NEWEST_VERSION):
            raise InputError(f"--protocol: there is no serial protocol {protocol}: use {VERSION} or {NEWEST_VERSION}")
        if protocol and info is None:
            raise InputError("--no-framing builds no serial protocol: leave out either it or --protocol")
        self._info, self._protocol = info, protocol or NEWEST_VERSION
        super().__init__(core, pll, pins, {})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain()
        locked = Signal()
        m.submodules.pll = self.pll.instance(self.oscillator, sync.clk, locked)
        resets = ~locked | self._sensed("reset_button")
        if self._info is None:
            bridge = UartBridge(self.core)
            trouble = bridge.overrun
        else:
            bridge = FramedBridge(self.core, self._info, self.pll.input_mhz * 1e6, self._protocol)
            m.d.comb += bridge.disturbed.eq(resets)
            resets, trouble = bridge.resets, bridge.saw_damage
        m.submodules.reset = FFSynchronizer(resets, sync.rst, init=1, stages=3)
        m.submodules.bridge = bridge
        self._keep_core_ports(m, sync.rst)

        m.domains.reference = reference = ClockDomain(reset_less=True)
        m.d.comb += reference.clk.eq(self.oscillator)
        if self._info is None:
            m.d.comb += bridge.tick.eq(self._ticks(m))
        m.d.comb += [bridge.rx.eq(self.uart_rx), self.uart_tx.eq(bridge.tx)]
        self._show(m, "led_running", ~sync.rst)
        self._show(m, "led_overrun", trouble)
        return m

    def _ticks(self, m: Module) -> Signal:
        """Counted from the oscillator, so that the PLL can be set after routing."""
        clocks_per_bit = self.pll.input_mhz * 1e6 / BAUD
        clocks = round(clocks_per_bit / TICKS_PER_BIT)
        if abs(clocks * TICKS_PER_BIT / clocks_per_bit - 1) > BAUD_TOLERANCE:
            raise InputError(f"--no-framing cannot divide {self.pll.input_mhz:g} MHz to {BAUD} baud: leave it out")
        count, toggle, seen, before, tick = Signal(range(clocks)), Signal(), Signal(), Signal(), Signal()
        m.d.reference += count.eq(count + 1)
        with m.If(count == clocks - 1):
            m.d.reference += [count.eq(0), toggle.eq(~toggle)]
        m.submodules.ticks = FFSynchronizer(toggle, seen)
        m.d.sync += [before.eq(seen), tick.eq(seen ^ before)]
        return tick
