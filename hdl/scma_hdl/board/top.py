"""What goes on the FPGA. Its ports are the names in the board's .lpf."""

from typing import Any

from amaranth import ClockDomain, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from scma_hdl.board.pll import Pll
from scma_hdl.board.uart import UartBridge

BAUD = 460_800
"""Slow enough that a whole number of clocks a bit is within 2.5% at any clock."""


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
        m.submodules.bridge = bridge = UartBridge(self.core, round(self.pll.output_mhz * 1e6 / BAUD))
        m.d.comb += [
            bridge.rx.eq(self.uart_rx),
            self.uart_tx.eq(bridge.tx),
            self.led_running.eq(~sync.rst),
            self.led_overrun.eq(bridge.overrun),
        ]
        return m
