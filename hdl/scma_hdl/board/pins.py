"""What every top has. Its ports are the names in the board's .lpf."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from scma_hdl.board.pll import Pll

NEEDED_PINS = ("oscillator", "uart_rx", "uart_tx")
OPTIONAL_PINS = ("reset_button", "led_running", "led_overrun")
"""With `_n` after its name, a pin is active when it is low."""
PINS = ("oscillator", "reset_button", "uart_rx", "uart_tx", "led_running", "led_overrun")
KEPT_PREFIX = "core_port_"


class PinnedTop(wiring.Component):
    def __init__(self, core: wiring.Component, pll: Pll, pins: Sequence[str], more: Mapping[str, Any]) -> None:
        self.core, self.pll = core, pll
        super().__init__({name: (Out if name.startswith(("uart_tx", "led")) else In)(1) for name in pins} | dict(more))

    def _keep_core_ports(self, m: Module, reset: Value) -> None:
        """Name them in the flat netlist, so that the core's part of it can be simulated at its full rate.

        Every input comes straight from a register, so synthesis leaves no way into the core around these nets.
        """
        ports = {"rst": reset}
        for side, stream in {"i": self.core.i, "o": self.core.o}.items():
            ports |= {f"{side}__{name}": Value.cast(getattr(stream, name)) for name in ("valid", "ready", "payload")}
        for name, value in ports.items():
            m.d.comb += Signal(len(value), name=KEPT_PREFIX + name, attrs={"keep": 1}).eq(value)

    def _sensed(self, name: str) -> Value:
        return ~getattr(self, f"{name}_n") if hasattr(self, f"{name}_n") else getattr(self, name, Const(0))

    def _show(self, m: Module, name: str, is_lit: Value) -> None:
        if hasattr(self, name):
            m.d.comb += getattr(self, name).eq(is_lit)
        if hasattr(self, f"{name}_n"):
            m.d.comb += getattr(self, f"{name}_n").eq(~is_lit)
