"""A multiplier with a register on each side."""

from typing import Any

from amaranth import ClockSignal, Const, Elaboratable, Instance, Module, Signal, Value

from scma_hdl.pipeline.naming import is_naming, new_signal

HARD_BITS = 18


class Ecp5:
    """Stands for the ECP5 where there is no Amaranth platform, which would have the same attribute."""

    family = "ecp5"


class Multiplier(Elaboratable):
    """`product` follows two clocks after the operands.

    Yosys leaves a multiplier's registers in the fabric, which puts two long wires in series with it. So on an ECP5 the
    hard block is instantiated, with its own registers.
    """

    def __init__(self, first: Value, second: Value) -> None:
        self._operands = (first, second)
        self.product = new_signal((first * second).shape(), "product", reset_less=True)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fits = all(2 < len(operand) <= HARD_BITS for operand in self._operands)
        if fits and getattr(platform, "family", None) == Ecp5.family:
            m.submodules.hard = self._hard_block(m)
            return m
        first, second = stages = [Signal(operand.shape(), reset_less=True) for operand in self._operands]
        for stage, side in zip(stages, "ab", strict=True) if is_naming() else ():
            stage.name = f"{self.product.name}_{side}"
        m.d.sync += [stage.eq(operand) for stage, operand in zip(stages, self._operands, strict=True)]
        m.d.sync += self.product.eq(first * second)
        return m

    def _hard_block(self, m: Module) -> Instance:
        wide = Signal(2 * HARD_BITS)
        m.d.comb += self.product.eq(wide)
        ports: dict[str, Any] = {f"o_P{bit}": wide[bit] for bit in range(len(wide))}
        for name, operand in zip("AB", self._operands, strict=True):
            extended = Signal(HARD_BITS)
            m.d.comb += extended.eq(operand)
            ports |= {f"i_{name}{bit}": extended[bit] for bit in range(HARD_BITS)}
            ports |= {f"i_SIGNED{name}": Const(operand.shape().signed, 1), f"i_SOURCE{name}": Const(0, 1)}
        clocked = {f"p_REG_{register}_CLK": "CLK0" for register in ("INPUTA", "INPUTB", "OUTPUT")}
        return Instance(
            "MULT18X18D", **clocked, p_GSR="DISABLED", i_CLK0=ClockSignal(), i_CE0=Const(1), i_RST0=Const(0), **ports
        )
