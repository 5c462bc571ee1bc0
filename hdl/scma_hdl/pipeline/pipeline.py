"""The registers and delay lines of a pipeline that never stalls."""

from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory

from scma_hdl.pipeline.naming import add_memory, new_signal

if TYPE_CHECKING:
    from scma_hdl.pipeline.fold import Fold

# Shorter or narrower delays are cheaper in flip-flops than in RAM.
RAM_DELAY_CLOCKS = 5
RAM_DELAY_BITS = 3
LUT_RAM_DEPTH = 16
WIDEST_BLOCK_RAM_DEPTH = 512
RAM_CONTROL_CLOCKS = 256
DELAY_LINE_BITS = 144
"""A wider line would load its address counters too much."""
LOCAL_LINE_BITS = 32
"""That of one message. On a full chip, a wider line of LUT RAMs would tie far units together by its address."""
RAM_OUTPUT = "ram_output"
"""The attribute of a register that a build may move into the block RAM before it."""


def memory(m: Module, width: int, depth: int, contents: list[int] | None = None, in_logic: bool = False) -> Memory:
    """A RAM or ROM. Nothing here reads a word while it is written, and telling Yosys so saves the bypass logic."""
    if depth > WIDEST_BLOCK_RAM_DEPTH and not contents:
        # At other depths Yosys packs several words into a block RAM's one, where a read and a write then collide.
        depth = 1 << (depth - 1).bit_length()
    attributes = {"rom_style": "logic"} if in_logic else {"no_rw_check": 1}
    ram = Memory(shape=width, depth=depth, init=contents or [], attrs=attributes)
    add_memory(m, ram)
    return ram


def write(m: Module, ram: Memory, enable: Value | int, address: Value, data: Value) -> None:
    port = ram.write_port()
    m.d.comb += [port.en.eq(enable), port.addr.eq(address), port.data.eq(data)]


def read(m: Module, ram: Memory, address: Value) -> Signal:
    """The word, one clock later. Yosys folds the register into a block RAM."""
    port = ram.read_port(domain="comb")
    data = new_signal(len(port.data), "data", reset_less=True)
    m.d.comb += port.addr.eq(address)
    m.d.sync += data.eq(port.data)
    return data


class Pipeline:
    """One module's worth of pipeline. Only control signals are reset: stale data is harmless while it is not valid."""

    def __init__(self, has_far_multipliers: bool = False, fold: "Fold | None" = None) -> None:
        """Where most of a chip's multipliers are used, some lie far from their logic, and wires need clocks too."""
        self.m, self.has_far_multipliers, self.fold = Module(), has_far_multipliers, fold
        self._delays: dict[int, list[tuple[Value, Signal]]] = defaultdict(list)
        self.has_far_rams = False
        """Whether most of a chip's block RAMs are used, so that their outputs need a clock for the wires too."""
        self.block_clocks = 0
        """The sum of those of the modules that have been put into it."""

    @property
    def fast(self) -> "Pipeline":
        """The pipeline beside it that runs on every clock, which unless it is folded is itself."""
        return self.fold.fast if self.fold else self

    @property
    def period(self) -> int:
        return self.fold.period if self.fold else 1

    def pulse(self, flag: Value) -> Value:
        """A flag of this pipeline for logic that runs on every clock: it is high for one clock of a period."""
        return flag & self.fold.tick if self.fold else flag

    def register(self, value: Value, control: bool = False) -> Signal:
        stage = new_signal(value.shape(), "stage", value, reset_less=not control)
        self.m.d.sync += stage.eq(value)
        return stage

    @property
    def ram_clocks(self) -> int:
        """Those that `from_ram` takes."""
        return 1 + self.has_far_rams

    def from_ram(self, data: Signal) -> Signal:
        """A block RAM's output is slow, and needs a register. If RAMs are far, the RAM's own comes before that."""
        if not self.has_far_rams:
            return self.register(data)
        output = Signal(data.shape(), reset_less=True, attrs={RAM_OUTPUT: 1})
        self.m.d.sync += output.eq(data)
        return self.register(output)

    def delay(self, value: Value, clocks: int, control: bool) -> Any:
        if control and clocks > (LUT_RAM_DEPTH if self.has_far_rams else RAM_CONTROL_CLOCKS):
            flushed = Signal()  # a reset cannot clear a RAM, or reach all over a full chip, so it hides what was there
            with self.m.If(self.count(1, clocks) == clocks - 2):
                self.m.d.sync += flushed.eq(1)
            return self.register(Mux(flushed, self.delay(value, clocks - 1, control=False), 0), control)
        is_narrow = len(value) < RAM_DELAY_BITS and clocks < RAM_CONTROL_CLOCKS
        if control or is_narrow or clocks < RAM_DELAY_CLOCKS:
            for _ in range(clocks):
                value = self.register(value, control)
            return value
        delayed = new_signal(value.shape(), "delayed", value)
        self._delays[clocks].append((value, delayed))
        return delayed

    def count(self, enable: Value | int, modulus: int) -> Signal:
        """A counter of the clocks before this one on which `enable` was high."""
        count = new_signal(range(max(modulus, 2)), "count")
        with self.m.If(enable):
            self.m.d.sync += count.eq(Mux(count == modulus - 1, 0, count + 1))
        return count

    def finish(self) -> Module:
        """Build the long delays. Those of one length share their RAMs."""
        while self._delays:
            clocks, pairs = self._delays.popitem()
            bits = LOCAL_LINE_BITS if self.has_far_rams and clocks <= LUT_RAM_DEPTH else DELAY_LINE_BITS
            while pairs:
                count = max(1, bisect_right(list(accumulate(len(value) for value, _ in pairs)), bits))
                sources, ends = (Cat(side) for side in zip(*pairs[:count], strict=True))
                self.m.d.comb += ends.eq(self._delay_line(sources, clocks))
                pairs = pairs[count:]
        return self.m

    def _delay_line(self, sources: Value, clocks: int) -> Signal:
        in_block_ram = clocks > LUT_RAM_DEPTH
        stored = clocks - 1 - in_block_ram * self.ram_clocks
        tail = Signal(stored.bit_length(), reset_less=True)
        head = Signal.like(tail, init=stored)
        self.m.d.sync += [tail.eq(tail + 1), head.eq(tail + (stored + 1))]
        ram = memory(self.m, len(sources), 1 << len(tail))
        if in_block_ram and self.has_far_rams:
            ram.attrs["ram_style"] = "block"  # Yosys would make the shorter ones of LUTs
        write(self.m, ram, 1, head, sources)
        data = read(self.m, ram, tail)
        return self.from_ram(data) if in_block_ram else data
