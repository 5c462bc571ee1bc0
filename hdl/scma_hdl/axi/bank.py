"""A bank of registers, which also knows what a header and a datasheet say of them."""

from dataclasses import dataclass, field

from amaranth import Const, Module, Signal, Value

from scma_hdl.axi.lite import DATA_BITS, AxiLite
from scma_hdl.pipeline.wire import shape_for


@dataclass(frozen=True)
class Register:
    name: str
    number: int
    meaning: str
    value: Value
    initial: int
    takes: tuple[int, int] | None = None
    """The least and the greatest value that may be written."""
    written: Signal = field(default_factory=Signal)
    is_setting: bool = False

    @property
    def address(self) -> int:
        return self.number * DATA_BITS // 8


class Bank:
    def __init__(self, m: Module) -> None:
        self._m = m
        self.registers: list[Register] = []

    @property
    def address_bits(self) -> int:
        return max(register.address for register in self.registers).bit_length()

    def shown(self, name: str, number: int, meaning: str, value: Value | int) -> None:
        initial = value if isinstance(value, int) else 0
        self.registers.append(Register(name, number, meaning, Value.cast(value), initial))

    def setting(self, name: str, number: int, meaning: str, least: int, most: int, initial: int) -> Register:
        value = Signal(shape_for(least, most), init=initial)
        self.registers.append(Register(name, number, meaning, value, initial, (least, most), is_setting=True))
        return self.registers[-1]

    def counter(self, name: str, number: int, meaning: str, event: Value) -> Signal:
        """It stops at its greatest value, and writing 0 clears it. Gives a flag that is high while it is not 0."""
        m, count, happened, has_counted = self._m, Signal(DATA_BITS + 1), Signal(), Signal()
        register = Register(name, number, meaning, (count | count[-1].replicate(DATA_BITS))[:-1], 0, (0, 0))
        m.d.sync += happened.eq(event)
        with m.If(register.written):
            m.d.sync += [count.eq(happened), has_counted.eq(happened)]
        with m.Elif(happened & ~count[-1]):
            m.d.sync += [count.eq(count + 1), has_counted.eq(1)]
        self.registers.append(register)
        return has_counted

    def connect(self, bus: AxiLite) -> None:
        m, ranges = self._m, {register.takes for register in self.registers if register.takes}
        data = bus.data.as_signed()
        fits = {(least, most): (data >= Const(least)) & (data <= Const(most)) for least, most in sorted(ranges)}
        with m.Switch(bus.number):
            for register in self.registers:
                with m.Case(register.number):
                    m.d.comb += [bus.exists.eq(1), bus.value.eq(register.value)]
                    if register.takes:
                        m.d.comb += [bus.accepts.eq(fits[register.takes]), register.written.eq(bus.writes)]
        for register in self.registers:
            if register.is_setting:
                with m.If(register.written):
                    m.d.sync += register.value.eq(bus.data)
