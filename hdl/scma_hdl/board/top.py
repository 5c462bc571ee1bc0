"""What goes on the FPGA. Its ports are the names in the board's .lpf."""

from typing import Any

from amaranth import ClockDomain, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from scma_hdl.board.pll import Pll
from scma_hdl.board.uart import TICKS_PER_BIT, UartBridge

BAUD = 460_800


class BoardTop(wiring.Component):
    def __init__(self, core: wiring.Component, pll: Pll) -> None:
        self.core, self.pll = core, pll
        inputs = {name: In(1) for name in ("oscillator", "reset_button", "uart_rx")}
        super().__init__(inputs | {name: Out(1) for name in ("uart_tx", "led_running", "led_overrun")})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = sync = ClockDomain()
        locked = Signal()
        m.submodules.pll = self.pll.instance(self.oscillator, sync.clk, locked)
        m.submodules.reset = FFSynchronizer(~locked | self.reset_button, sync.rst, init=1, stages=3)
        m.submodules.bridge = bridge = UartBridge(self.core)
        m.d.comb += [
            bridge.tick.eq(self._ticks(m)),
            bridge.rx.eq(self.uart_rx),
            self.uart_tx.eq(bridge.tx),
            self.led_running.eq(~sync.rst),
            self.led_overrun.eq(bridge.overrun),
        ]
        return m

    def _ticks(self, m: Module) -> Signal:
        """Counted from the oscillator, so that the PLL can be set after routing."""
        m.domains.reference = reference = ClockDomain(reset_less=True)
        m.d.comb += reference.clk.eq(self.oscillator)
        clocks = round(self.pll.input_mhz * 1e6 / BAUD / TICKS_PER_BIT)
        count, toggle, seen, before, tick = Signal(range(clocks)), Signal(), Signal(), Signal(), Signal()
        m.d.reference += count.eq(count + 1)
        with m.If(count == clocks - 1):
            m.d.reference += [count.eq(0), toggle.eq(~toggle)]
        m.submodules.ticks = FFSynchronizer(toggle, seen)
        m.d.sync += [before.eq(seen), tick.eq(seen ^ before)]
        return tick
